"""What each project has saved, and on its account's page, how that has built up."""

from collections.abc import Sequence

from data_lake.store.query import Connection
from gasclean_app.report.accounts import CHOSEN
from gasclean_app.report.chart_data import rounded
from gasclean_app.report.rows import Row, by_account, fetch, stretches
from gasclean_app.report.sections import AccountSection, FrontSection

LISTED = 200
PROJECTS = """
    SELECT account, name, project, started, period_end, avoided_pct, avoided_cost, sufficient,
        reason, savings.note, coalesce(display_unit, savings.unit) AS unit,
        COLUMNS('^(baseline|actual|avoided|lower|upper)$') * coalesce(display_factor, 1)
    FROM savings JOIN accounts USING (account)
"""
OWN = f"{PROJECTS} WHERE {CHOSEN} ORDER BY account, started, project"
LARGEST = f"""
    {PROJECTS} ORDER BY savings.avoided * therms_per_unit DESC NULLS LAST, account, started, project
    LIMIT {LISTED}
"""
RUNNING_SUMS = f"""
    SELECT account, project, started::VARCHAR AS started, period_start AS start,
        period_end AS "end", COLUMNS('^(avoided_so_far|lower|upper)$') * coalesce(display_factor, 1)
    FROM saving_periods JOIN accounts USING (account) WHERE {CHOSEN} ORDER BY account, period_start
"""


def read_accounts(db: Connection, accounts: Sequence[str]) -> dict[str, list[Row]]:
    projects = fetch(db, OWN, accounts)
    sums = db.sql(RUNNING_SUMS, params=[accounts]).to_arrow_table()
    charts = dict(stretches(sums, "account", "project", "started"))
    for row in projects:
        if chart := charts.get((row["account"], row["project"], str(row["started"]))):
            gas = {name: rounded(chart[name]) for name in ("avoided_so_far", "lower", "upper")}
            row["chart"] = gas | {"first": int(chart["start"][0]), "end": chart["end"]}
    return by_account(projects)


SECTIONS = [
    AccountSection(
        id="savings",
        title="Savings",
        template="account-savings.html",
        scripts=("savings",),
        position=20,
        read=read_accounts,
    ),
    FrontSection(
        id="savings",
        title="Savings",
        template="portfolio-savings.html",
        position=60,
        read=lambda db: fetch(db, LARGEST),
    ),
]
