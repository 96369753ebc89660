"""Views of money and use across accounts: claims, accruals, budgets and use by floor area."""

from data_lake.schema import billing
from data_lake.schema.billing import CURRENCY
from data_lake.schema.declare import ACCOUNT, Column, View
from data_lake.schema.years import CLOSED_AFTER_DAYS, GROUP, TOTAL_UNIT
from gasclean_core.billing.kinds import FINDING_TITLES, OVERCHARGES, Z_90

_TITLE = " ".join(f"WHEN '{kind}' THEN '{title}'" for kind, title in FINDING_TITLES.items())
_IS_OPEN = f"last_day + {CLOSED_AFTER_DAYS} > (SELECT day FROM portfolio_date)"
NAME = Column("name", "VARCHAR", "The account's name, from an accounts file.")

BILL_CLAIMS = View(
    "bill_claims",
    "A sheet to send to suppliers: one row for each overcharge that has not been dismissed.",
    (
        billing.VENDOR,
        ACCOUNT,
        NAME,
        billing.INVOICE,
        Column("first_day", "DATE", "The first day that the claim concerns."),
        Column("last_day", "DATE", "Its last day."),
        Column("reason", "VARCHAR", "The kind of finding, in words."),
        Column("billed", "DOUBLE", "What the invoice charged for this meter and period."),
        Column("claimed", "DOUBLE", "The money to be credited; NULL if the bills have no costs."),
        CURRENCY,
        billing.EXPLANATION,
        Column("confirmed", "BOOLEAN", "Whether an analyst has confirmed it."),
        billing.FINDING_ID,
    ),
    f"""
    SELECT vendor, account, name, invoice, period_start AS first_day, period_end - 1 AS last_day,
        CASE finding {_TITLE} END AS reason, billed, amount AS claimed, currency, explanation,
        verdict IS NOT NULL AS confirmed, finding_id
    FROM bill_findings JOIN accounts USING (account)
    WHERE finding IN {OVERCHARGES} AND coalesce(amount, 1) > 0
        AND verdict IS DISTINCT FROM 'dismissed'
    ORDER BY vendor, account, period_start, finding_id
    """,
)
ACCRUALS = View(
    "accruals",
    "One row for each open account with costs: what it owes for gas that is not yet billed, up to "
    "the portfolio's newest reading.",
    (
        ACCOUNT,
        Column("day", "DATE", "The last day counted: `portfolio_date.day`."),
        Column("measured", "DOUBLE", "`monthly_costs.accrued` over the last 12 months."),
        Column("estimated", "DOUBLE", "The forecast cost of the days since its own last reading."),
        Column("accrual", "DOUBLE", "`measured` plus `estimated`."),
        CURRENCY,
    ),
    f"""
    SELECT *, measured + estimated AS accrual FROM (
        SELECT account, day, currency,
            sum(CASE WHEN month > day - INTERVAL 1 YEAR THEN accrued ELSE 0 END) AS measured,
            sum(forecast * greatest(least(day + 1, next) - first, 0) / greatest(next - first, 1))
                AS estimated
        FROM (
            SELECT *, greatest(month, last_day + 1) AS first, last_day(month) + 1 AS next
            FROM monthly_costs JOIN accounts USING (account) WHERE {_IS_OPEN}
        ), portfolio_date
        GROUP BY account, day, currency
    ) ORDER BY account, currency
    """,
)

_BUDGET_COLUMNS = (
    Column("consumption", "DOUBLE", "The forecast use. Gas under a parent's meter counts once."),
    Column("consumption_lower", "DOUBLE", "The lower end of its 90% interval."),
    Column("consumption_upper", "DOUBLE", "The upper end of its 90% interval."),
    TOTAL_UNIT,
    Column("cost", "DOUBLE", "The forecast cost of `accounts_priced`."),
    Column("cost_lower", "DOUBLE", "The lower end of its 90% interval."),
    Column("cost_upper", "DOUBLE", "The upper end of its 90% interval."),
    CURRENCY,
    Column("accounts", "BIGINT", "The open accounts with a budget."),
    Column("accounts_priced", "BIGINT", "Those of them that have costs."),
)


def _pooled(margin: str) -> str:
    """SQL for the margin of a sum. Accounts' errors partly cancel, and are partly shared."""
    own = f"sum((1 - shared_error) * ({margin}) ** 2)"
    return f"sqrt({own} + sum(sqrt(shared_error) * {margin}) ** 2)"


def _cost_margin(side: str, sign: str) -> str:
    """Prices move for all accounts at once, so their part does not cancel at all."""
    of_use = _pooled(f"rate * (consumption_{side} - consumption)")
    of_price = f"sum(rate * consumption * (exp({sign}{Z_90} * price_risk) - 1))"
    return f"{sign} sqrt({of_use} ** 2 + {of_price} ** 2)"


def _budget_sums(by: str) -> str:
    """Accounts with no costs are listed under the currency of most of the others."""
    return f"""
    SELECT "group", total_unit AS unit, paid_in AS currency, sum(consumption * once) AS consumption,
        sum(consumption * once) - {_pooled("once * (consumption - consumption_lower)")}
            AS consumption_lower,
        sum(consumption * once) + {_pooled("once * (consumption_upper - consumption)")}
            AS consumption_upper,
        sum(cost) AS cost, sum(cost) {_cost_margin("lower", "-")} AS cost_lower,
        sum(cost) {_cost_margin("upper", "+")} AS cost_upper,
        count(*) AS accounts, count(cost) AS accounts_priced
    FROM (
        SELECT budgets.*, {by} AS "group", account_units.unit AS total_unit,
            CASE WHEN counted IS NOT FALSE THEN factor END AS once,
            CASE WHEN cost IS NULL THEN mode(currency ORDER BY currency) OVER (PARTITION BY {by})
                ELSE currency END AS paid_in
        FROM budgets JOIN account_units USING (account)
            JOIN (SELECT account, counted, summed, last_day FROM accounts) USING (account)
        WHERE {_IS_OPEN} AND summed IS NOT TRUE
    ) GROUP BY "group", total_unit, paid_in ORDER BY "group", paid_in
    """


GROUP_BUDGETS = View(
    "group_budgets",
    "One row for each group and currency: the sum of its open accounts' `budgets`.",
    (GROUP, *_BUDGET_COLUMNS),
    _budget_sums('"group"'),
)
PORTFOLIO_BUDGETS = View(
    "portfolio_budgets",
    "One row for each currency: the sum of all open accounts' `budgets`.",
    _BUDGET_COLUMNS,
    _budget_sums("NULL::VARCHAR"),
)

LEAST_DAYS_COVERED = 330  # with a month or so missing, a year's total is still comparable
USE_BY_AREA = View(
    "use_by_area",
    "One row for each open account with a floor area and a year of readings: its latest 12 "
    "months' use for each square metre, ranked within its group.",
    (
        ACCOUNT,
        NAME,
        GROUP,
        Column("floor_area_m2", "DOUBLE", "Its floor area, in square metres."),
        Column("use_per_m2", "DOUBLE", "The gas burnt in a year, for each square metre."),
        Column("use_per_ft2", "DOUBLE", "The same for each square foot."),
        Column("normalised_per_m2", "DOUBLE", "`use_per_m2` in a year of normal weather."),
        TOTAL_UNIT,
        Column("rank", "BIGINT", "1 is the highest `use_per_m2` in its group."),
        Column("ranked", "BIGINT", "How many accounts of its group are ranked."),
        Column("times_median", "DOUBLE", "`use_per_m2` over the median of its group."),
    ),
    f"""
    SELECT *, use_per_m2 * 0.3048 ** 2 AS use_per_ft2,
        count(*) OVER (PARTITION BY "group") AS ranked,
        rank() OVER (PARTITION BY "group" ORDER BY use_per_m2 DESC) AS rank,
        CASE WHEN median(use_per_m2) OVER (PARTITION BY "group") > 0
            THEN use_per_m2 / median(use_per_m2) OVER (PARTITION BY "group") END AS times_median
    FROM (
        SELECT account, name, accounts."group", floor_area_m2, account_units.unit,
            corrected * (period_end - period_start) / days_covered * factor / floor_area_m2
                AS use_per_m2,
            normalised * factor / floor_area_m2 AS normalised_per_m2
        FROM account_years JOIN accounts USING (account) JOIN account_units USING (account)
        WHERE latest AND days_covered >= {LEAST_DAYS_COVERED} AND floor_area_m2 > 0
            AND factor IS NOT NULL AND {_IS_OPEN}
    ) ORDER BY "group", rank, account
    """,
)

VIEWS = (BILL_CLAIMS, ACCRUALS, GROUP_BUDGETS, PORTFOLIO_BUDGETS, USE_BY_AREA)
