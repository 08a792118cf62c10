"""Replay: runs traces through the firmware's code on the PC, one at a time or in parallel."""
