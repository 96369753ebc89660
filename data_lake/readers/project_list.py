"""Reads a list of projects: what was done to which account, and from when."""

from data_lake.readers import limits
from data_lake.readers.formats.grid import Grid
from data_lake.readers.gas.consumption import kept_table
from data_lake.readers.parsed import Parsed
from data_lake.readers.tables.layout import TIME_ROLES
from data_lake.readers.tables.sections import Section
from data_lake.readers.tables.table import Table
from data_lake.readers.tables.timing import read_timing
from gasclean_core.settings.input import InputSettings


def read_project_list(grid: Grid, section: Section, settings: InputSettings) -> Parsed:
    layout = section.layout
    account, project = layout.all("account")[0], layout.all("project")[0]
    started = layout.best("started", "start", "date")
    assert started is not None
    layout = layout.with_roles(dict.fromkeys(layout.all(*TIME_ROLES)) | {started: "date"})
    wanted = [account, project, started]
    table = Table(grid, section.changed(layout), settings, wanted, [], max(wanted) + 1)
    table.refuse_if_empty()
    table.use(started, "started")
    accounts, projects = table.labels(account, "account"), table.labels(project, "project")
    when = read_timing(table, limits.FIRST_GAS_YEAR, periods=False).single
    assert when
    table.reject(accounts.where(lambda text: not text), "it names no account")
    table.reject(projects.where(lambda text: not text), "it names no project")
    table.refuse_if_empty()
    table.note_columns()
    rows = kept_table(table, {"account": accounts, "project": projects, "started": when.days})
    return table.result("projects", rows, accounts)
