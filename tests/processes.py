"""Running gasclean and its servers as a user would, in processes of their own."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

# Each further detector and worker costs seconds of imports.
QUICK = ("--detectors", "rules,regression", "--workers", "1")
PATIENCE = 240  # seconds; only a fault, or a machine on its knees, makes a test wait this long


def environment(home, api=None, **more):
    """Nothing of the developer's own Prefect or lake."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT", "GASCLEAN"))}
    kept |= {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "DO_NOT_TRACK": "1",
    }
    return kept | ({"PREFECT_API_URL": api} if api else {}) | more


def run_at_start(code, env, folder):
    """Has Python run this code as each process starts, workers included."""
    (folder / "sitecustomize.py").write_text(code)
    env["PYTHONPATH"] = os.pathsep.join(filter(None, [str(folder), env.get("PYTHONPATH")]))


def python(*arguments):
    return [sys.executable, "-m", *map(str, arguments)]


def gasclean(*arguments):
    return python("gasclean_app", *arguments)


def run(command, env, **options):
    done = subprocess.run(
        command, env=env, capture_output=True, text=True, timeout=PATIENCE, **options
    )
    assert "Traceback" not in done.stdout + done.stderr, done.stderr
    return done


@contextmanager
def started(command, env, **options):
    """A process that is ended afterwards, with all that it started."""
    with subprocess.Popen(command, env=env, text=True, **options) as process:
        try:
            yield process
        finally:
            for member in [*descendants(process), process]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []


def gone(members):
    def alive(member):
        with suppress(psutil.NoSuchProcess):
            return member.is_running() and member.status() != psutil.STATUS_ZOMBIE

    return not any(map(alive, members))


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]
