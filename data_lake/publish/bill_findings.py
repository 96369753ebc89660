"""The columns of `bill_findings` that depend on more than one account's files."""

from pathlib import Path

from data_lake.store.engine import parquet
from data_lake.store.query import Connection, quoted

FIRST_SEEN = "findings_seen.parquet"


def complete(db: Connection, old_folder: Path, folder: Path, run_id: int) -> None:
    """Gives each finding its verdict, first run and rank. `verdicts` must be up to date.

    A finding is remembered after it has gone, so that it is not news if it comes back.
    """
    db.execute("CREATE TEMP TABLE seen (account VARCHAR, finding_id VARCHAR, run_id BIGINT)")
    if (old_folder / FIRST_SEEN).exists():
        db.execute(f"INSERT INTO seen FROM {parquet([old_folder / FIRST_SEEN])}")
    db.execute(f"""
        INSERT INTO seen SELECT account, finding_id, {run_id}
        FROM bill_findings ANTI JOIN seen USING (finding_id);
        COPY (FROM seen SEMI JOIN accounts USING (account))
        TO {quoted(folder / FIRST_SEEN)} (FORMAT parquet);

        CREATE TEMP TABLE completed AS
        SELECT findings.* REPLACE (
            judged.verdict AS verdict, seen.run_id AS first_seen_run,
            row_number() OVER (
                ORDER BY judged.verdict IS NOT DISTINCT FROM 'dismissed', priority DESC,
                    findings.account, period_start, finding_id
            ) AS rank
        )
        FROM bill_findings findings JOIN seen USING (finding_id) LEFT JOIN (
            SELECT finding_id, arg_max(verdict, given_at) AS verdict
            FROM verdicts WHERE NOT undone GROUP BY finding_id
        ) judged USING (finding_id);
        DELETE FROM bill_findings;
        INSERT INTO bill_findings FROM completed ORDER BY rank
    """)
