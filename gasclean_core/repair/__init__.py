"""From faults and analysts' verdicts to the cleaned series."""
