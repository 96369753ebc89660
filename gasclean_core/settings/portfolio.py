"""`[portfolio]`: comparing the accounts of a station with each other."""

from gasclean_core.settings.section import Section


class PortfolioSettings(Section):
    compare: bool = True
    """Whether to look for incidents. If false, each account is judged alone."""
