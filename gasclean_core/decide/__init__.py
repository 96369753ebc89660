"""From readings to named faults: `screen` gathers the evidence and `weigh` decides."""
