"""Each year of an account, corrected for the weather."""

from gasclean_core.years.table import year_tables

__all__ = ["year_tables"]
