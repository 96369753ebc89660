"""From readings to named faults: `find` is the path, `screen` searches and `weigh` decides."""
