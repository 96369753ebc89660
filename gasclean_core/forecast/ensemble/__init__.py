"""The ensemble: a log-linear model and trees, added for the accounts where they pay."""
