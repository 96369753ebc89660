"""All the storage: readers, the Parquet lake and DuckDB. Internal."""
