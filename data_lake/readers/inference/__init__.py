"""What a table is, told from its values where its names do not settle it."""
