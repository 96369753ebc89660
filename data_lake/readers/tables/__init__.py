"""From cells to tables: headers, and the role of each column."""
