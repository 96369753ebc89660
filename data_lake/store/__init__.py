"""The lake's folders and files, and DuckDB as the lake uses it."""
