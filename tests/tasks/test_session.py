import errno
import os
import subprocess
import sys

import duckdb
import pytest

from gasclean_core.domain.errors import GascleanError
from tasks.session import is_passing
from tests.processes import environment, run

FLAKY_DISK = """
import errno
from flows import nightly
from tasks import steps
plan, faults = steps.plan_run, [OSError(errno.ESTALE, "Stale file handle")]
def flaky(*arguments):
    if faults:
        raise faults.pop()
    return plan(*arguments)
steps.plan_run = flaky
print(nightly([]).status, len(faults))
"""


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


def test_a_task_that_meets_a_passing_error_is_tried_again(tmp_path):
    done = run([sys.executable, "-c", FLAKY_DISK], environment(tmp_path), cwd=tmp_path)
    assert done.stdout.split() == ["0", "0"], done.stderr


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
