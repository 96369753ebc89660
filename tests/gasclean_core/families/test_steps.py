import numpy as np
import pytest

from gasclean_core.families.steps import find_spells


def site(seed, size=900, unmetered=0.02):
    rng = np.random.default_rng(seed)
    season = np.cos(2 * np.pi * np.arange(size) / 365 + seed)
    parts = (100 + 300 * np.maximum(season + 0.3, 0)) * rng.normal(1, 0.1, size)
    return parts * (1 + unmetered) * rng.normal(1, 0.005, size) + 3, parts


def bounds(main, parts, days=1):
    main, parts = (values.reshape(-1, days).sum(axis=1) for values in (main, parts))
    return [(s.first, s.stop) for s in find_spells(main, parts, np.full(len(main), float(days)))]


@pytest.mark.parametrize("days", [1, 30])
@pytest.mark.parametrize("unmetered", [0, 0.02, 1.5])
def test_a_steady_loss_is_no_event(unmetered, days):
    assert [bounds(*site(seed, unmetered=unmetered), days) for seed in range(10)] == [[]] * 10


@pytest.mark.parametrize(
    ("first", "stop"), [(60, 900), (450, 900), (892, 900), (300, 310), (200, 500)]
)
def test_a_leak_is_one_spell_with_its_gas(first, stop):
    for seed in range(5):
        main, parts = site(seed)
        main[first:stop] += 20
        [spell] = find_spells(main, parts, np.ones(900))
        assert (spell.first, spell.stop) == pytest.approx((first, stop), abs=1)
        lost = ((main - parts)[spell.first : spell.stop] - spell.usual).sum()
        assert lost == pytest.approx(20 * (stop - first), rel=0.25)


def test_a_main_meter_that_slows_is_one_spell_through_all_seasons():
    for seed in range(5):
        main, parts = site(seed)
        main[300:] *= 0.94
        assert bounds(main, parts) == [(pytest.approx(300, abs=1), 900)]


def test_bills_show_a_leak_from_its_first_bill():
    for seed in range(5):
        main, parts = site(seed)
        main[600:] += 20
        assert bounds(main, parts, 30) == [(20, 30)]


def test_a_read_that_is_a_day_late_is_no_event():
    main, parts = site(0)
    main[400], main[401] = main[400] / 2, main[401] + main[400] / 2
    assert bounds(main, parts) == []


def test_a_leak_that_starts_within_a_bill_is_one_spell():
    main, parts = site(0)
    main[615:] += 40
    assert bounds(main, parts, 30) == [(20, 30)]
