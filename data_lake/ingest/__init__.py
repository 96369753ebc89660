"""Step 1: users' files become raw Parquet."""
