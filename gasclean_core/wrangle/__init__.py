"""From rows as their files gave them to one account's periods, with a record of every change."""

from gasclean_core.wrangle.account import Wrangled, wrangle_account

__all__ = ["Wrangled", "wrangle_account"]
