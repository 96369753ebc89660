from tests.gasclean_core.wrangle.rows import codes, days, months, observed, wrangle


def test_one_meter_and_its_successor_are_not_kept_apart():
    assert wrangle(days([1, 2], meter="a"), days([3, 4], "2024-01-03", meter="b")).meters == ()


def test_each_meter_keeps_its_series_and_the_numbers_that_it_has_had():
    steady, old = months([10, 20, 30, 40], meter="A1"), months([5, 6], meter="B1")
    first, second = wrangle(steady, old, months([7, 8], "2024-03", meter="B2")).meters
    assert (first.numbers, first.series.observed.tolist()) == (("A1",), [10, 20, 30, 40])
    assert (second.numbers, second.series.observed.tolist()) == (("B1", "B2"), [5, 6, 7, 8])
    assert second.fitted.astype(str).tolist() == ["2024-01-01", "2024-03-01"]
    assert second.series.new_meter.tolist() == [False, False, True, False]


def test_bills_whose_use_turns_into_the_register_become_its_steps():
    use = [90, 70, 40, 20, 10, 10, 15, 30, 60, 80]
    result = wrangle(months([*use, 8000, 8095, 8180, 8240, 8270]))
    assert observed(result) == [*use, None, 95, 85, 60, 30]
    assert codes(result) == ["gap", "register_as_use"]
