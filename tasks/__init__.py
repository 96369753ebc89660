"""Prefect tasks: load, call the core, store. Internal."""
