"""Prefect flows: `nightly` and `backfill`."""
