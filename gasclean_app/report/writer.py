"""Writes the static report."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from data_lake.store.lake import Lake
from data_lake.store.query import connect
from gasclean_app.report.folder import ReportFolder
from gasclean_app.report.formats import page_key
from gasclean_app.report.pages import account_pages, assets, portfolio_page

# Accounts are read in batches: large enough to need few queries, small enough to bound memory.
BATCH_PERIODS = 100_000
BATCH_ACCOUNTS = 1_000


def write_report(lake: Lake, out: Path) -> Path:
    """Writes the report into the folder `out`, and returns its front page."""
    with connect(lake) as db:
        sizes = db.sql("SELECT account, coalesce(periods, 0) FROM accounts ORDER BY 1").fetchall()
        pages = {account: f"accounts/{page_key(account)}.html" for account, _ in sizes}
        sources = {f"assets/{name}": source for name, source in assets().items()}
        folder = ReportFolder(out, ["index.html", *pages.values(), *sources])

        for name, source in sources.items():
            folder.write(name, source.read_bytes())
        for batch in _batches(sizes):
            for account, page in account_pages(lake, db, batch):
                folder.write(pages[account], page.encode())
        # Last, so that the front page never links to a page that is not there.
        front = folder.write("index.html", portfolio_page(db).encode())
    folder.remove_stale()
    return front


def _batches(sizes: Iterable[tuple[str, int]]) -> Iterator[list[str]]:
    batch, total = [], 0
    for account, periods in sizes:
        batch.append(account)
        total += periods
        if total >= BATCH_PERIODS or len(batch) >= BATCH_ACCOUNTS:
            yield batch
            batch, total = [], 0
    if batch:
        yield batch
