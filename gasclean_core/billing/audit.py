"""Every check of an account's bills."""

import math
from collections.abc import Iterator

from gasclean_core.billing import quantities, repeats, schedule
from gasclean_core.billing.findings import Finding, Words, money, named, please_credit
from gasclean_core.billing.lines import Line
from gasclean_core.billing.streams import Stream
from gasclean_core.billing.usage import Usage
from gasclean_core.domain.records import Records
from gasclean_core.settings import Settings
from gasclean_core.wrangle.prices import wrong_prices

REFUNDED = 0.1  # a credit within this share of an overcharge has paid it back


def audit(
    lines: list[Line], streams: list[Stream], records: Records, usage: Usage, settings: Settings
) -> list[Finding]:
    words, limits = Words(usage.series.unit), settings.billing
    found: list[Finding] = []
    for stream in streams:
        # Totals with no costs and no numbers are no invoices, and `data_issues` has their gaps.
        is_invoiced = any(b.line.number or not math.isnan(b.total) for b in stream.bills)
        twice = list(repeats.billed_twice(stream, usage, words)) if is_invoiced else []
        explained = {finding.bill for finding in twice}
        others = list(quantities.reads_mismatch(stream, records, limits.meter_tolerance, words))
        if is_invoiced and stream.with_gas:
            others += schedule.odd_lengths(stream)
            repeated = {finding.bill for finding in twice if finding.kind == "duplicate"}
            found += [f for f in _prices(stream, settings, words) if f.bill not in repeated]
            found += schedule.missing_bills(stream, usage, words)
            found += schedule.estimates(stream, limits.estimates_in_a_row, words)
            found += schedule.unused(stream)
        found += twice + [finding for finding in others if finding.bill not in explained]
    # The same gas is claimed only once.
    claimed = {each.bill for each in found if each.kind in ("duplicate", "reads_mismatch")}
    for side in _sides(streams):
        over = quantities.over_meter(side, usage, limits.meter_tolerance, words)
        found += [finding for finding in over if finding.bill not in claimed]
    return _not_refunded(found, [line for line in lines if line.kind == "credit"])


def _sides(streams: list[Stream]) -> list[list[Stream]]:
    """The streams in sets that each bill the account's gas once, such as the utility's."""
    sides: list[list[Stream]] = []
    for stream in streams:
        line = stream.bills[0].line
        for side in sides:
            others = [other.bills[0].line for other in side]
            if all(o.brokered == line.brokered and o.supply != line.supply for o in others):
                side.append(stream)
                break
        else:
            sides.append([stream])
    return sides


def _prices(stream: Stream, settings: Settings, words: Words) -> Iterator[Finding]:
    charges, limit = stream.charges, settings.billing.price_tolerance
    for wrong in wrong_prices(charges, limit, settings.wrangle.unusual_price_ratio):
        bill = stream.priced[wrong.bill]
        amount = bill.cost - wrong.fair_cost
        tariff = words.rate(wrong.fair_rate, bill)
        if charges.standing >= 0.005:
            tariff += f" and {money(charges.standing, bill)} a day"
        request = please_credit(amount, bill) if amount > 0 else "Please confirm it."
        if wrong.one_sided and amount > 0:
            request = f"Unless the contract changed, p{request[1:]}"
        text = (
            f"{named(bill, True)} charges {money(bill.cost, bill)} for {words.gas(bill.gas)}. On "
            f"the tariff of the bills beside it (about {tariff}) it would be "
            f"{money(wrong.fair_cost, bill)}. {request}"
        )
        yield Finding(bill, "price", amount, text)


def _not_refunded(found: list[Finding], credits: list[Line]) -> list[Finding]:
    """Leaves out each overcharge that a credit for the same days has paid back."""
    for credit in credits:
        for finding in found:
            bill = finding.bill
            same_days = bill.start <= credit.start <= bill.end and credit.end <= bill.end + 1
            if same_days and abs(finding.amount + credit.cost) <= REFUNDED * finding.amount:
                found = [other for other in found if other is not finding]
                break
    return found
