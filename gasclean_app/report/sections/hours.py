"""When an account with intervals uses its gas: a heat map, and its shares out of hours."""

from collections.abc import Sequence

from data_lake.store.query import Connection
from gasclean_app.report.accounts import CHOSEN
from gasclean_app.report.rows import Row, fetch
from gasclean_app.report.sections import AccountSection


def read_shares(db: Connection, accounts: Sequence[str]) -> dict[str, Row]:
    rows = fetch(db, f"FROM out_of_hours_use WHERE {CHOSEN}", accounts)
    return {row["account"]: row for row in rows}


SECTIONS = [
    AccountSection(
        id="hours",
        title="Hours",
        template="account-hours.html",
        scripts=("heat-map",),
        position=5,
        read=read_shares,
    )
]
