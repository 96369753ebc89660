"""What the accounts, projects and bill files say, as it reaches the analysis."""

import numpy as np
import pytest

from data_lake.compute.chunk_input import read_chunk
from data_lake.plan.jobs import fingerprint_lake, make_chunks, plan_run
from data_lake.store.config import lake_settings
from data_lake.store.lake import Lake
from data_lake.store.runs import open_run
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.records import Project
from gasclean_core.settings import Settings
from tests.lakes import daily, run_lake, save

BILLS = "account,Invoice No,start,end,consumption,unit\na,007,2024-01-01,2024-02-01,90,therms\n"


def inputs(lake):
    with open_run(lake, "run", Settings(), print) as run:
        plan = plan_run(run, "*", fingerprint_lake(run))
        (chunk,) = make_chunks(lake, run.settings, plan.sources, [plan.jobs], run.tmp)
        job, records, *_ = read_chunk(chunk)[0]
        return job.inputs.profile, records


def test_invoices_parents_areas_and_projects_arrive(tmp_path):
    inbox, lake = tmp_path / "inbox", Lake(tmp_path / "lake")
    save(BILLS + BILLS.splitlines()[1].replace("a,007", "campus,008") + "\n", inbox / "bills.csv")
    save('account,parent,Floor area (sq ft)\na,campus,"10,000"\n', inbox / "accounts.csv")
    projects = "account,project,started\na,Boiler,2024-03-01\na,Typo,2023-01-05\n"
    save(projects, inbox / "projects.csv")
    run_lake([inbox], lake)
    save(projects.replace("Typo", "Loft"), inbox / "projects.csv", day=2)
    run_lake([inbox], lake)

    profile, records = inputs(lake)
    assert records.invoice.tolist() == ["007"]
    assert (profile.parent, profile.floor_area_m2) == ("campus", pytest.approx(929.03, abs=0.01))
    assert profile.projects == (
        Project("Loft", np.datetime64("2023-01-05")),
        Project("Boiler", np.datetime64("2024-03-01")),
    )


def test_a_lake_keeps_its_commodity(tmp_path):
    file = save(daily("a", days=20).assign(unit="kWh"), tmp_path / "use.csv")
    lake = Lake(tmp_path / "lake")
    run_lake([file], lake, analysis={"commodity": "electricity"})
    assert lake_settings(lake, None).analysis.commodity == "electricity"
    with pytest.raises(GascleanError, match=r"holds electricity, and analysis\.commodity is gas"):
        run_lake([file], lake)
