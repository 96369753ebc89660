"""From readings to named faults: `find` is the path, `search` gathers evidence, `weigh` decides."""
