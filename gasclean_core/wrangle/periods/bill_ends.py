"""Whether a file's bills cover their end dates."""

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Flags, Ints

_COVERED = "each bill covers its end date"
_NOT_COVERED = "a bill stops before its end date"


def ends_are_covered(group: Ints, start: Days, end: Days) -> tuple[bool, str]:
    """The answer for a whole file, and the note that reports it.

    `group` has one code for each account and meter; `end` is as written. The evidence is how
    bills meet, and failing that how they sit in the calendar.
    """
    dated = ~(np.isnat(start) | np.isnat(end))
    if not dated.all():
        group, start, end = group[dated], start[dated], end[dated]
    order = np.lexsort((end, start, group))
    group, start, end = group[order], start[order], end[order]
    follows = (group[1:] == group[:-1]) & (start[1:] > start[:-1])
    step = (start[1:] - end[:-1])[follows]
    next_day, same_day = int((step == DAY).sum()), int((step == 0 * DAY).sum())
    if next_day > same_day:
        return True, f"{_COVERED}: the next starts a day later ({next_day:,} of {len(step):,})"
    if same_day > next_day:
        return False, f"{_NOT_COVERED}: the next starts on it ({same_day:,} of {len(step):,})"

    to_month_end = (_first_of_month(start) & _first_of_month(end + DAY)) | (start == end)
    to_same_date = (_day_of_month(start) == _day_of_month(end)) & (start < end)
    if to_same_date.sum() > to_month_end.sum():
        return False, f"{_NOT_COVERED}: bills start and end on the same day of the month"
    if to_month_end.any():
        return True, f"{_COVERED}: bills span whole calendar months or single days"
    return True, f"{_COVERED} (assumed: the file does not show how its bills meet)"


def _day_of_month(days: Days) -> Ints:
    return (days - days.astype("datetime64[M]")).astype(np.int64) + 1


def _first_of_month(days: Days) -> Flags:
    return _day_of_month(days) == 1
