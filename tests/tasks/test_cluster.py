import sys

from data_lake.code_digest import code_digest
from tasks import cluster
from tasks.events import send_waiting_events


def test_a_dask_worker_with_other_code_is_refused(tmp_path, monkeypatch):
    digests = []
    for text in (b"LIMIT = 3\n", b"LIMIT = 3\r\n", b"LIMIT = 4\n"):
        (tmp_path / "same_version").mkdir(exist_ok=True)
        (tmp_path / "same_version" / "__init__.py").write_bytes(text)
        monkeypatch.syspath_prepend(tmp_path)
        digests.append(code_digest.__wrapped__("same_version"))
    assert digests[0] == digests[1] != digests[2]
    assert cluster._fault(tmp_path, code_digest(*cluster.WORKERS_CODE), None) is None
    assert "has other gasclean code" in cluster._fault(tmp_path, digests[2], None)


def test_a_run_ends_well_if_prefect_has_moved_its_queue_of_events(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "prefect.events.worker", None)
    send_waiting_events()
    assert "events could not be sent: ModuleNotFoundError" in caplog.text
