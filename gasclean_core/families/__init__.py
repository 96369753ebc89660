"""Meters that belong together: one account's meters, and a parent with its parts."""
