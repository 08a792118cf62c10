"""Readers of input files: traces, epochs, heart rate, calorimetry, wearers and wear diaries.

A format is recognised by the file's content, not its name. The `text` package holds what the
readers of tables share. docs/files.md lists the formats.
"""
