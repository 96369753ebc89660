"""Findings on invoices, costs by month, the year's budget, and use by floor area."""

from collections.abc import Sequence
from typing import Any

from data_lake.store.query import Connection
from gasclean_app.report.accounts import CHOSEN
from gasclean_app.report.rows import Row, by_account, fetch
from gasclean_app.report.sections import AccountSection, FrontSection
from gasclean_core.billing.kinds import FINDING_TITLES

LISTED_FINDINGS = 50
LISTED_LINES = 60
LISTED_BY_AREA = 50
CHARTED_MONTHS = 37  # two years back and one ahead

OPEN_FINDINGS = f"""
    SELECT bill_findings.*, name, count(*) OVER () AS total
    FROM bill_findings JOIN accounts USING (account)
    WHERE verdict IS DISTINCT FROM 'dismissed' ORDER BY rank LIMIT {LISTED_FINDINGS}
"""
CLAIMS = """
    SELECT currency, sum(claimed) AS amount, count(*) AS findings FROM bill_claims
    WHERE claimed IS NOT NULL GROUP BY currency ORDER BY currency
"""
ACCRUALS = """
    SELECT currency, day, sum(accrual) AS amount FROM accruals
    GROUP BY currency, day HAVING amount >= 0.5 ORDER BY currency
"""
BY_AREA = f"""
    FROM use_by_area WHERE ranked > 1
    ORDER BY times_median DESC NULLS LAST, account LIMIT {LISTED_BY_AREA}
"""
FINDINGS = f"FROM bill_findings WHERE {CHOSEN} ORDER BY rank"
LINES = f"""
    SELECT *, count(*) OVER (PARTITION BY account) AS total FROM bills
    WHERE {CHOSEN} AND (cost IS NOT NULL OR invoice IS NOT NULL)
    QUALIFY row_number() OVER (
        PARTITION BY account ORDER BY period_end DESC, source_file, source_row DESC
    ) <= {LISTED_LINES}
    ORDER BY period_end DESC, source_file, source_row DESC
"""
# An account whose currency has changed is charted in the newest one.
MONTHS = f"""
    FROM (
        FROM monthly_costs WHERE {CHOSEN}
        QUALIFY currency IS NOT DISTINCT FROM
            first(currency) OVER (PARTITION BY account ORDER BY month DESC, currency)
    )
    QUALIFY row_number() OVER (PARTITION BY account ORDER BY month DESC) <= {CHARTED_MONTHS}
    ORDER BY month
"""
BUDGETS = f"FROM budgets WHERE {CHOSEN} AND cost IS NOT NULL"


def read_front(db: Connection) -> dict[str, Any] | None:
    data = {
        "findings": _titled(fetch(db, OPEN_FINDINGS)),
        "claims": fetch(db, CLAIMS),
        "accruals": fetch(db, ACCRUALS),
        "budgets": fetch(db, "FROM portfolio_budgets WHERE cost IS NOT NULL"),
    }
    return data if any(data.values()) else None


def read_accounts(db: Connection, accounts: Sequence[str]) -> dict[str, dict[str, Any]]:
    findings, lines, months, budgets = (
        by_account(fetch(db, query, accounts)) for query in (FINDINGS, LINES, MONTHS, BUDGETS)
    )
    return {
        account: {
            "findings": _titled(findings[account]),
            "lines": lines[account],
            "chart": _chart(months[account]),
            "budget": next(iter(budgets[account]), None),
        }
        for account in {*findings, *lines, *months}
    }


def _titled(findings: list[Row]) -> list[Row]:
    return [row | {"title": FINDING_TITLES[row["finding"]]} for row in findings]


def _chart(months: list[Row]) -> dict[str, Any] | None:
    if not months:
        return None
    amounts = {
        name: [round(row[name] or 0, 2) for row in months]
        for name in ("billed", "accrued", "forecast", "lower", "upper")
    }
    return amounts | {"month": [row["month"] for row in months], "currency": months[0]["currency"]}


SECTIONS = [
    FrontSection(id="bills", title="Bills", template="portfolio-bills.html", read=read_front),
    FrontSection(
        id="floor-area",
        title="Floor area",
        template="portfolio-floor-area.html",
        position=60,
        read=lambda db: fetch(db, BY_AREA),
    ),
    AccountSection(
        id="bills",
        title="Bills",
        template="account-bills.html",
        scripts=("bills",),
        read=read_accounts,
    ),
]
