"""What an evaluation reads from the published tables: which accounts, and which known faults."""

from data_lake.store.lake import Lake
from data_lake.store.query import connect
from gasclean_core.domain.errors import GascleanError
from gasclean_core.evaluation.study import KnownFault, Sampled
from gasclean_core.output.tables import BAND_SIGMAS

# Of a lake's accounts, these many teach the pattern of faults: plenty, and quick on any lake.
TEACHING_ACCOUNTS = 2000

# An account that uses no gas has no noise to size a fault by.
SAMPLE = """
    SELECT account, grain, periods FROM accounts WHERE status IN ('ok', 'needs_review')
    AND account IN (SELECT account FROM clean_series WHERE cleaned > 0)
    ORDER BY md5(concat($seed, ' ', account)) LIMIT $size
"""
# The accounts' periods are numbered end to end, so that one with no faults lengthens a gap.
KNOWN_FAULTS = f"""
    WITH periods AS (
        SELECT
            account, period_start,
            CASE WHEN period_end - period_start > 1 THEN 'bill' ELSE 'day' END AS grain,
            row_number() OVER (PARTITION BY grain ORDER BY account, period_start) AS place,
            abs(observed - expected) / nullif(upper - expected, 0) * {BAND_SIGMAS} AS sigmas
        FROM clean_series WHERE account IN (SELECT account FROM ({SAMPLE}))
    )
    SELECT grain, min(place), count(*), e.cause, coalesce(avg(sigmas), 0), e.factor
    FROM periods JOIN anomalies USING (account, period_start) JOIN events e USING (event_id)
    WHERE coalesce(e.verdict = 'confirmed', e.confidence = 'certain')
        AND e.nature IS DISTINCT FROM 'use'
    GROUP BY event_id, grain, e.cause, e.factor
    ORDER BY 1, 2
"""


def sample_accounts(lake: Lake, size: int, seed: int) -> list[Sampled]:
    with connect(lake) as database:
        rows = database.execute(SAMPLE, {"seed": seed, "size": size}).fetchall()
    if not rows:
        raise GascleanError(f"no account in {lake.path} is long enough to plant faults in")
    return sorted(Sampled(*row) for row in rows)


def known_faults(lake: Lake) -> list[KnownFault]:
    """Events that an analyst confirmed, or that are certain and were not dismissed.

    Real use is no fault, and is left out.
    """
    with connect(lake) as database:
        rows = database.execute(KNOWN_FAULTS, {"seed": 0, "size": TEACHING_ACCOUNTS}).fetchall()
    return [KnownFault(*row) for row in rows]
