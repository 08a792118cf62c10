"""The board's side of the USB protocol: its frames, and every command."""
