"""Brings the tables up to date after each verdict, without making the analyst wait."""

import logging
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from threading import Lock

from data_lake.publish.refresh import refresh_accounts
from data_lake.store import verdicts
from data_lake.store.lake import Lake
from data_lake.store.query import connect
from gasclean_core.domain.verdicts import Verdict

log = logging.getLogger(__name__)


class Publisher:
    """Verdicts are safe in the lake's log before they come here; this only shows them."""

    def __init__(self, lake: Lake) -> None:
        self.lake = lake
        self.error: str | None = None  # why the last attempt failed
        self.judging = Lock()  # held from checking a verdict until it is in the log
        self._waiting: list[tuple[str, Verdict | None]] = []
        self._lock = Lock()
        self._worker = ThreadPoolExecutor(1, "publisher")

    def submit(self, changes: Iterable[tuple[str, Verdict | None]]) -> None:
        """Recomputes accounts soon. With each comes the verdict just given, if any."""
        with self._lock:
            self._waiting.extend(changes)
        self._worker.submit(self._publish)

    def waiting(self) -> list[tuple[str, Verdict | None]]:
        """What the tables do not show yet."""
        with self._lock:
            return list(self._waiting)

    def catch_up(self) -> None:
        """Takes up the verdicts that an earlier server recorded but was stopped from showing."""
        with connect(self.lake) as db:
            shown = set(db.sql("SELECT verdict_id, undone FROM verdicts").fetchall())
        self.submit(
            (entry.account, None if entry.undone else entry.verdict)
            for entry in verdicts.read(self.lake)
            if (entry.verdict.verdict_id, entry.undone) not in shown
        )

    def flush(self) -> None:
        """Returns when everything submitted so far has been published, or has failed again."""
        self._worker.submit(self._publish).result()

    def close(self) -> None:
        """Returns when everything submitted has been published, or has failed again."""
        self._worker.submit(self._publish)
        self._worker.shutdown()

    def _publish(self) -> None:
        # Whatever came in during the last refresh goes into one more.
        batch = self.waiting()
        if not batch:
            return
        try:
            refresh_accounts(self.lake, sorted({account for account, _ in batch}))
        except Exception as error:  # the batch stays, and is tried again with the next verdict
            self.error = str(error) or type(error).__name__
            log.warning("The verdicts are saved, but the tables were not updated: %s", self.error)
            return
        with self._lock:
            del self._waiting[: len(batch)]
            self.error = None
