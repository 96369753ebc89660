"""The portfolio and account pages, as a folder of static files or for the review server."""

from gasclean_app.report.writer import write_report

__all__ = ["write_report"]
