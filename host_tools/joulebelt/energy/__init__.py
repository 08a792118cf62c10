"""Energy on the PC: runs the firmware's models on epoch tables, and reads model files."""
