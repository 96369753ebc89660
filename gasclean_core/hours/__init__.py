"""Judges an account that reports more often than daily by the hour. Start at `screening.py`."""
