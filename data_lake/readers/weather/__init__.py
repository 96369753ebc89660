"""From tables to daily weather."""
