"""From bytes to cells, for each file format."""
