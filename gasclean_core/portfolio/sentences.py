"""An incident in plain words. They name no unit, since a station's accounts may use several."""

from gasclean_core.domain.causes import cause_named
from gasclean_core.domain.marks import Mark


def describe_mark(mark: Mark, accounts: int, days: int, ratio: float = 1.0) -> str:
    """`ratio` is the size of a shared change."""
    length = _length(days, mark.billed)
    if mark.kind == "outage":
        return (
            f"{_count(accounts, 'meter')} that had been in use read nothing for {length}, "
            "all together. That points to an outage of the metering or its data feed."
        )
    if mark.kind == "shared_fault":
        hint = ", as if one load had been sent twice" if mark.factor == 2 else ""
        return (
            f"{_count(accounts, 'meter')} jumped together to about {mark.factor:.2g} times "
            f"the expected use for {length}{hint}."
        )
    if mark.kind == "bad_weather":
        reason = (
            "lay too far from the station's normals, and came too suddenly, to be real"
            if mark.factor == 1
            else f"was much {'milder' if mark.factor > 1 else 'colder'} than the gas used shows"
        )
        return (
            f"For {length} the temperature {reason}. It is set aside for "
            f"{_count(accounts, 'account')}, and no gas is repaired for it. Check the weather file."
        )
    return describe_change(accounts, ratio, f"for {length}")


def describe_change(accounts: int, ratio: float, when: str) -> str:
    size = f"about {abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'}"
    return (
        f"{_count(accounts, 'account')} used {size} than usual {when}. "
        "A change that so many share is taken to be real, and is not repaired."
    )


def describe_coincidence(cause: str, accounts: int) -> str:
    style = cause_named(cause).style
    return (
        f"{_count(accounts, 'account')} have the same event, starting together: "
        f"{style.label.lower()} ({style.meaning.lower()})."
    )


def _length(days: int, billed: bool) -> str:
    return _count(round(days / 30.4), "month") if billed else _count(days, "day")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
