"""Talks to a board over USB: finding it, installing, handing out, syncing and testing."""
