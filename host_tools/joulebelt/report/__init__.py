"""Presents outcomes: the terminal summary, exported tables, the workbook and the HTML report."""
