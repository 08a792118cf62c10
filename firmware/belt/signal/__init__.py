"""Turns samples into each second's features, in integer arithmetic. See docs/signal.md."""
