"""Invoices as they were billed, what is wrong with them, and costs by month and for a year."""

from data_lake.schema.accounts import SOURCE
from data_lake.schema.declare import ACCOUNT, PERIOD_END, PERIOD_START, UNIT, Column, Table

INVOICE = Column("invoice", "VARCHAR", "The invoice's number; NULL if the file gives none.")
VENDOR = Column("vendor", "VARCHAR", "Who sent the invoice, where the file says.")
CURRENCY = Column("currency", "VARCHAR", "The currency of this row's money; NULL if not stated.")
FINDING_ID = Column(
    "finding_id", "VARCHAR", "The finding's id. It lasts for as long as the invoice is unchanged."
)
FINDING = Column("finding", "VARCHAR", "What is wrong, such as `duplicate` or `price`.")
AMOUNT = Column(
    "amount", "DOUBLE", "The money at stake: negative if too little was billed, NULL if not known."
)
EXPLANATION = Column("explanation", "VARCHAR", "A sentence that could be sent to the supplier.")

BILLS = Table(
    "bills",
    "One row for each line of an invoice, as it was billed, with duplicates, cancellations and "
    "credits. A line that is in several files is here once. Add up gas from `readings`, not here.",
    (
        ACCOUNT,
        INVOICE,
        PERIOD_START,
        PERIOD_END,
        Column("consumption", "DOUBLE", "The gas billed; NULL on a line of money alone."),
        Column("unit", "VARCHAR", "The unit that it was billed in."),
        Column("cost", "DOUBLE", "The money billed; negative for a cancellation or a credit."),
        *SOURCE,
        CURRENCY,
        VENDOR,
        Column("meter", "VARCHAR", "The meter's number, as written."),
        Column("estimated", "BOOLEAN", "Whether the source calls it an estimate."),
        Column(
            "kind",
            "VARCHAR",
            "`bill`, `cancelled`, `cancellation`, `credit`, `adjustment` (gas added to earlier "
            "bills) or `charge` (money alone).",
        ),
    ),
)
BILL_FINDINGS = Table(
    "bill_findings",
    "One row for each thing that is wrong with an invoice.",
    (
        FINDING_ID,
        ACCOUNT,
        INVOICE,
        FINDING,
        AMOUNT,
        EXPLANATION,
        CURRENCY,
        VENDOR,
        PERIOD_START,
        PERIOD_END,
        Column("billed", "DOUBLE", "The cost of the bill that it concerns."),
        *SOURCE,
        Column("priority", "DOUBLE", "What `rank` sorts by, on the scale of `events.priority`."),
        Column("rank", "BIGINT", "1 is the one to open first; dismissed are last.", published=True),
        Column("verdict", "VARCHAR", "`confirmed`, `dismissed` or NULL.", published=True),
        Column("first_seen_run", "BIGINT", "The run that first reported it.", published=True),
    ),
)
MONTHLY_COSTS = Table(
    "monthly_costs",
    "One row for each account with costs, calendar month and currency, to a year past its newest "
    "reading. A month's whole cost is `billed` + `accrued` + `forecast`.",
    (
        ACCOUNT,
        Column("month", "DATE", "The month's first day."),
        Column("billed", "DOUBLE", "The cost in `bills`, each line shared evenly among its days."),
        Column("accrued", "DOUBLE", "The cost of gas that was used and is on no invoice yet."),
        Column("forecast", "DOUBLE", "The cost of its days after the newest reading."),
        Column("lower", "DOUBLE", "The lower end of the 90% interval of `forecast`."),
        Column("upper", "DOUBLE", "The upper end. For a year's range see `budgets`."),
        CURRENCY,
    ),
)
BUDGETS = Table(
    "budgets",
    "One row for each account: its use and cost in the 12 months after its newest reading.",
    (
        ACCOUNT,
        Column("period_start", "DATE", "The year's first day."),
        Column("period_end", "DATE", "The first day after the year."),
        Column("consumption", "DOUBLE", "The forecast use, in normal weather."),
        Column("consumption_lower", "DOUBLE", "The lower end of its 90% interval."),
        Column("consumption_upper", "DOUBLE", "The upper end of its 90% interval."),
        UNIT,
        Column("cost", "DOUBLE", "Its cost at `rate` and `standing_charge`; NULL without costs."),
        Column("cost_lower", "DOUBLE", "The lower end of its 90% interval. Prices may move too."),
        Column("cost_upper", "DOUBLE", "The upper end of its 90% interval."),
        CURRENCY,
        Column("rate", "DOUBLE", "The price of one `unit` on the latest bills."),
        Column("standing_charge", "DOUBLE", "The charge for a day, whatever is used."),
        Column("price_risk", "DOUBLE", "How far the year's mean rate may move: 0.1 is 10%."),
        Column(
            "shared_error",
            "DOUBLE",
            "The share of its error's variance that other accounts have too, for adding ranges.",
        ),
    ),
)

TABLES = (BILLS, BILL_FINDINGS, MONTHLY_COSTS, BUDGETS)
