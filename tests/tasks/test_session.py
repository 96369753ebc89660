import errno
import os
import subprocess
import sys

import duckdb
import pytest

from gasclean_core.domain.errors import GascleanError
from tasks.session import is_passing


@pytest.mark.parametrize(
    ("error", "passing"),
    [
        (OSError(errno.EIO, os.strerror(errno.EIO)), True),
        (duckdb.IOException("Could not read from file: Stale file handle"), True),
        (OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), False),
        (duckdb.IOException(f"Could not write file: {os.strerror(errno.ENOSPC)}"), False),
        (GascleanError("no account matches"), False),
    ],
)
def test_only_errors_that_may_pass_are_retried(error, passing):
    assert is_passing(error) == passing


@pytest.mark.parametrize(
    ("chosen", "expected"),
    [({}, "false 1"), ({"PREFECT_SERVER_ANALYTICS_ENABLED": "true"}, "true None")],
)
def test_analytics_are_off_unless_the_user_turned_them_on(chosen, expected):
    names = ["PREFECT_SERVER_ANALYTICS_ENABLED", "DO_NOT_TRACK"]
    show = f"import os, flows; print(*map(os.getenv, {names}))"
    assert (
        subprocess.check_output([sys.executable, "-c", show], env=chosen, text=True).strip()
        == expected
    )
