"""Made-up portfolios in the plain forms: one to show the product, and any size to time it."""

from gasclean_core.synthetic.demo_files import demo_portfolio
from gasclean_core.synthetic.portfolios import portfolio

__all__ = ["demo_portfolio", "portfolio"]
