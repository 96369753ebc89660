"""From tables and feeds to rows of gas."""
