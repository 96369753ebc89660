"""All the storage: readers, the Parquet lake and DuckDB. Internal."""

# The file that makes a folder a lake. The readers never take such a folder as input.
MARKER = "gasclean-lake.json"
