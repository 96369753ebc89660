"""Every table and view, each declared once."""

from data_lake.schema import accounts, findings, history
from data_lake.schema.declare import Table, View

ACCOUNT_TABLES: tuple[Table, ...] = (*accounts.TABLES, *findings.TABLES)
RESULT_TABLES: tuple[Table, ...] = (*ACCOUNT_TABLES, findings.TRACES, findings.VERDICT_STATES)
STUDY_TABLES: tuple[Table, ...] = ()  # written by `studies.store`; empty until then

TABLES: tuple[Table, ...] = (*ACCOUNT_TABLES, *history.TABLES, *STUDY_TABLES)
VIEWS: tuple[View, ...] = (*history.VIEWS,)
