"""An account that fails keeps its last good results, marked as stale."""

from dataclasses import replace
from functools import cache, partial

from data_lake.store import results
from data_lake.store.lake import Lake
from data_lake.store.published import Publication


def keep_last_good(lake: Lake, old: Publication, new: Publication) -> Publication:
    """`new`, with the results that `old` had for each account that has just failed."""
    publishable = cache(partial(results.is_publishable, lake))
    causes = cache(partial(_causes, lake))
    kept, stale = {}, {}
    for account, result in new.results.items():
        earlier = old.results.get(account)
        if result == earlier:
            if account in old.stale:
                stale[account] = old.stale[account]
        elif result.failed and earlier and not earlier.failed and publishable(earlier.chunk):
            # Its verdicts have been tried, so only a run need try it again.
            kept[account] = earlier._replace(retry=True, verdicts=result.verdicts)
            stale[account] = causes(result.chunk)[account]
    return replace(new, results=new.results | kept, stale=stale)


def _causes(lake: Lake, chunk: str) -> dict[str, str]:
    rows = results.read_table(lake, chunk, "accounts")
    return dict(zip(rows["account"].to_pylist(), rows["note"].to_pylist(), strict=True))
