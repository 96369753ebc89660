"""Invoices: the lines as billed, their audit, and costs by month and for the year ahead."""
