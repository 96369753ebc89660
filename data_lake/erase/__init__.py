"""Removing accounts from the whole lake, for good."""
