"""Step 4: results become the DuckDB database and the run's summary."""
