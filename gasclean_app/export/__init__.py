"""Writes a table of the lake as a file."""

from gasclean_app.export.tables import export_table

__all__ = ["export_table"]
