"""Fetching weather for the accounts' locations, as plain files that a run then reads."""
