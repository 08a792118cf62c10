"""The desk: a local web page for handing out devices, taking them back and viewing the study.

It calls the same functions as the commands. Start at `app.py`.
"""
