"""Reads tables from text files, workbooks, Parquet and JSON, for all the other readers.

Start at `tables.read_table`. `source` unpacks the bytes, `lines` splits them into cells, `layout`
finds the header, and `table` and `clock` read columns as numbers and times. A "title block" is the
rows above the header; a "cart" is a metabolic cart, which measures breath.
"""
