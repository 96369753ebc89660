"""Comparing a station's accounts, to find the troubles that they share. See docs/incidents.md."""
