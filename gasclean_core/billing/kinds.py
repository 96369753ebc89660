"""Names and figures that the lake's views and the pages share with the audit."""

FINDING_TITLES = {
    "duplicate": "Billed twice",
    "overlap": "Days billed twice",
    "price": "Wrong price",
    "over_meter": "More than the meter shows",
    "reads_mismatch": "More than its reads show",
    "unused": "Charges with no gas",
    "estimates": "Long run of estimates",
    "missing_bill": "Missing bill",
    "odd_length": "Odd length",
}
# These say that money is owed back. The others ask the supplier for a bill, a read or a reason.
OVERCHARGES = ("duplicate", "overlap", "price", "over_meter", "reads_mismatch")

Z_90 = 1.645  # standard deviations to each end of a 90% interval
