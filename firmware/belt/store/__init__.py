"""What the board keeps on flash: the log, its record format, and the settings."""
