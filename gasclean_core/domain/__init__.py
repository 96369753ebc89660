"""The types, units and small calculations that every step shares."""
