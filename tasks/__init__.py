"""Prefect tasks. They are thin: the lake loads and stores, and the core does the sums."""

import os

# Prefect reports on its use from the moment that it is imported, unless it is told not to.
if "PREFECT_SERVER_ANALYTICS_ENABLED" not in os.environ:
    os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
    os.environ.setdefault("DO_NOT_TRACK", "1")
