import datetime as dt

import pytest

from data_lake.readers.formats.espi import change_of_clocks

NEW_YEAR = 1704085200  # 2024-01-01 00:00 in New York
DAY = 86400
EASTERN = (
    "<entry><content><LocalTimeParameters><dstEndRule>B40E2000</dstEndRule>"
    "<dstOffset>3600</dstOffset><dstStartRule>360E2000</dstStartRule><tzOffset>-18000</tzOffset>"
    "</LocalTimeParameters></content></entry>\n"
)


def service(point, kind, uom, power, readings):
    """A usage point's entries, the readings first: only their links tie them together."""
    at = f"User/9/UsagePoint/{point}"
    rows = "".join(
        f"<e:IntervalReading><e:timePeriod><e:duration>{duration}</e:duration><e:start>{start}"
        f"</e:start></e:timePeriod><e:value>{value}</e:value></e:IntervalReading>\n"
        for start, duration, value in readings
    )
    return (
        f'<entry><link rel="up" href="{at}/MeterReading/1/IntervalBlock"/><content>'
        f"<e:IntervalBlock>\n{rows}</e:IntervalBlock></content></entry>"
        f'<entry><link rel="self" href="{at}"/><content><e:UsagePoint><e:ServiceCategory>'
        f"<e:kind>{kind}</e:kind></e:ServiceCategory></e:UsagePoint></content></entry>"
        f'<entry><link rel="self" href="{at}/MeterReading/1"/>'
        f'<link rel="related" href="{at}/MeterReading/1/IntervalBlock"/>'
        f'<link rel="related" href="ReadingType/{point}"/>'
        "<content><e:MeterReading/></content></entry>"
        f'<entry><link rel="self" href="ReadingType/{point}"/><content><e:ReadingType><e:kind>12'
        f"</e:kind><e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier><e:uom>{uom}</e:uom>"
        "</e:ReadingType></content></entry>\n"
    )


def feed(*entries):
    return f'<?xml version="1.0"?>\n<feed xmlns:e="http://naesb.org/espi">{"".join(entries)}</feed>'


BILLS = [(NEW_YEAR, 31 * DAY, 5000), (NEW_YEAR + 31 * DAY, 29 * DAY, 7000)]
GAS, POWER = service(2, 1, 169, -3, BILLS), service(1, 0, 72, 0, BILLS)


@pytest.mark.parametrize("entries", [(POWER, GAS), (GAS, POWER)])
def test_gas_is_picked_from_among_other_services(read, entries):
    result = read(feed(*entries, service(3, 2, 119, 0, BILLS)))
    assert result.figures == ("bills", "therms", 12, "2024-01-01", "2024-02-29")
    assert (set(result["account"]), result.skipped) == ({"9-2"}, 4)


def test_electricity_alone_is_refused(read):
    assert "not gas" in read(feed(POWER)).refusal


@pytest.mark.parametrize(
    ("uom", "power", "unit", "total"),
    [(42, -3, "m3", 12), (119, 2, "CCF", 12000), (132, 6, "MMBtu", 12000), (72, 0, "kWh", 12)],
)
def test_unit_codes_and_powers_of_ten(read, uom, power, unit, total):
    assert read(feed(service(1, 1, uom, power, BILLS))).figures[1:3] == (unit, total)


def test_hours_are_local_by_the_feeds_own_rules(read):
    july = NEW_YEAR + 182 * DAY
    result = read(feed(EASTERN, service(1, 1, 169, 0, [(NEW_YEAR, 3600, 1), (july, 3600, 1)])))
    assert result.text("start") == ["2024-01-01", "2024-07-01 01:00:00"]
    assert result["utc_offset"] == [-300, -240]


def test_rules_for_daylight_saving():
    assert change_of_clocks("360E2000", 2024) == dt.datetime(2024, 3, 10, 2)
    assert change_of_clocks("B40E2000", 2024) == dt.datetime(2024, 11, 3, 2)
    assert change_of_clocks("3E0E1000", 2024) == dt.datetime(2024, 3, 31, 1)
    assert change_of_clocks("FFFFFFFF", 2024) is None


def test_a_bad_reading_is_rejected_with_its_line(read):
    result = read(feed(service(1, 1, 169, 0, [BILLS[0], (NEW_YEAR + 31 * DAY, DAY, "x")])))
    assert (result["source_row"], list(result.rejected)) == ([3], [4])


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (feed(service(1, 1, 169, 0, [(NEW_YEAR, DAY * n, 1) for n in (29, 30, 31)])), "same start"),
        (feed(service(1, 1, "", 0, BILLS)), "no unit"),
        (feed(GAS)[:-40], "cut off"),
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        ("<notes><note>Call the plumber</note></notes>", "no Green Button readings"),
    ],
)
def test_refusals(read, text, reason):
    assert reason in read(text).refusal


def channel(number, values, uom=169, block="", **codes):
    """One MeterReading of usage point 1. A value may be the whole content of its reading."""
    at = f"UsagePoint/1/MeterReading/{number}"
    about = "".join(f"<{name}>{code}</{name}>" for name, code in {"uom": uom, **codes}.items())
    period = f"<timePeriod><duration>{DAY}</duration><start>{{}}</start></timePeriod>"
    rows = "".join(
        f"<IntervalReading>{'' if block else period.format(NEW_YEAR + place * DAY)}"
        f"{value if isinstance(value, str) else f'<value>{value}</value>'}</IntervalReading>\n"
        for place, value in enumerate(values)
    )
    return (
        f'<entry><link rel="self" href="{at}"/><link rel="related" href="ReadingType/{number}"/>'
        f'<MeterReading/></entry><entry><link rel="self" href="ReadingType/{number}"/>'
        f'<ReadingType>{about}</ReadingType></entry><entry><link rel="self" href="{at}/Block/1"/>'
        f"<IntervalBlock>{block}{rows}</IntervalBlock></entry>"
    )


def gas_point(*channels):
    point = '<entry><link rel="self" href="UsagePoint/1"/><UsagePoint><kind>1</kind></UsagePoint>'
    return feed(EASTERN, point + "</entry>", *channels)


def rated(value, *qualities):
    marks = "".join(
        f"<ReadingQuality><quality>{code}</quality></ReadingQuality>" for code in qualities
    )
    return f"{marks}<value>{value}</value>"


@pytest.mark.parametrize(
    ("values", "kind", "total"),
    [
        ([5160, 5311, 5441], "register", 281),
        ([9990, 9996, 3], "register", 13),
        ([9, 4, 6], "interval", 19),
    ],
)
def test_a_running_total_is_a_register_unless_its_values_deny_it(read, values, kind, total):
    found = read(gas_point(channel(1, values, accumulationBehaviour=1)))
    assert (found.kind, found.summary.total) == (kind, total)


@pytest.mark.parametrize(
    "codes",
    [
        {"defaultQuality": 15},
        {"defaultQuality": 12},
        {"uom": 107},
        {"commodity": 10},
        {"flowDirection": 19},
        {"flowDirection": 4},
        {"dataQualifier": 8},
        {"consumptionTier": 1},
    ],
)
def test_a_channel_that_is_not_metered_gas_is_skipped(read, codes):
    found = read(gas_point(channel(1, [3, 4]), channel(2, [50, 60], **codes)))
    assert (found["value"], found.skipped) == ([3, 4], 2)


def test_tariff_blocks_add_up(read):
    blocks = channel(1, [3, 4], consumptionTier=1), channel(2, [1, 2], consumptionTier=2)
    assert read(gas_point(*blocks)).summary.total == 10


def test_any_of_a_readings_qualities_counts_and_the_default_serves_for_none(read):
    values = [1, rated(2, 17), rated(3, 14, 9), rated(4, 17, 12)]
    found = read(gas_point(channel(1, values, defaultQuality=8)))
    assert (found["value"], found["estimated"]) == ([1, 2, 3], [True, False, True])
    assert "marks 2 of its readings as estimated" in found.notes


@pytest.mark.parametrize(
    ("codes", "last_day"),
    [({"intervalLength": DAY}, "01-03"), ({}, "01-06"), ({"intervalLength": 30 * DAY}, "03-31")],
)
def test_readings_with_no_time_period_follow_the_start_of_their_block(read, codes, last_day):
    block = f"<interval><duration>{6 * DAY}</duration><start>{NEW_YEAR}</start></interval>"
    found = read(gas_point(channel(1, [3, 4, 5], block=block, **codes)))
    assert found.figures[2:] == (12, "2024-01-01", f"2024-{last_day}")


@pytest.mark.parametrize(("raw", "corrected", "total"), [(166, 167, 7), (156, 157, 0.007)])
def test_corrected_volume_is_read_and_the_uncorrected_is_left(read, raw, corrected, total):
    found = read(gas_point(channel(1, [2, 3], uom=raw), channel(2, [3, 4], uom=corrected)))
    assert (found.figures[1:3], found.skipped) == (("m3", total), 2)
    assert read(gas_point(channel(1, [2000, 3000], uom=156))).summary.total == 5


def test_each_lake_reads_its_own_service(read):
    mixed = feed(GAS, POWER, service(3, 2, 128, 0, BILLS))
    assert read(mixed, commodity="electricity").figures[1:3] == ("kWh", 12)
    assert read(mixed, commodity="water").figures[1:3] == ("gal", 12000)
    assert "--commodity electricity" in read(mixed).notes


@pytest.mark.parametrize("net", [[], [channel(3, [2000, -1000], uom=72, flowDirection=4)]])
def test_electricity_is_net_of_exports_whether_the_feed_gives_the_net_or_not(read, net):
    taken = channel(1, [3000, 1000], uom=72, flowDirection=1)
    sent = channel(2, [1000, 2000], uom=72, flowDirection=19)
    assert read(feed(EASTERN, taken, sent, *net), commodity="electricity").summary.total == 1
