"""An account's meters and sources made into one series."""
