"""One account's rows from a DataFrame."""

from gasclean_core.wrangle.frames import accounts_from_frame


def records_from_frame(frame, settings):
    records, issues = accounts_from_frame(frame, settings)
    [account] = records
    return account, records[account], issues.get(account, [])
