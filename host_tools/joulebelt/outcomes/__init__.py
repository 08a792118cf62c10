"""Works out a study's outcomes from epochs: wear time, sleep, intensity, days and people.

This package gives numbers only, and `joulebelt.report` formats them. Start at `person.py`.
"""
