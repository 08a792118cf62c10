"""Code that needs the public recordings, or generates what the firmware is built from.

It writes the accuracy page, the default model's coefficients, the activity network's weights and
the filter tables, and holds the floating-point references that the firmware is tested against.
datasets.py lists the recordings.
"""
