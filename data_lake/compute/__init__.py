"""Step 3: running the core on each chunk of accounts."""
