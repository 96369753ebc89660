import pytest

from data_lake.readers import read_file
from data_lake.readers.preview import summarise
from gasclean_core import Settings


class Read:
    """One file's result, with its rows as dicts and the figures that `check` gives."""

    def __init__(self, parsed, settings):
        self.parsed, self.kind, self.skipped = parsed, parsed.kind, parsed.skipped
        self.notes = "\n".join(parsed.notes)
        self.warnings = "\n".join(parsed.warnings)
        self.rows = [] if parsed.rows is None else parsed.rows.to_pylist()
        self.rejected = {row["source_row"]: row["reason"] for row in parsed.rejected.to_pylist()}
        self.summary = summarise(parsed, settings, {})

    def __getitem__(self, name):
        assert self.kind != "refused", self.notes
        return [row.get(name) for row in self.rows]

    def text(self, name):
        return [str(value).removesuffix(" 00:00:00") for value in self[name]]

    @property
    def figures(self):
        assert self.kind != "refused", self.notes
        s = self.summary
        amount = s.mean_temperature_c if self.kind == "weather" else s.total
        return self.kind, s.unit, amount, str(s.first_day), str(s.last_day)

    @property
    def refusal(self):
        assert self.kind == "refused", self.notes
        assert "could not be read (" not in self.notes
        return self.notes


@pytest.fixture(scope="session")
def read_all(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def read_all(content, name="export.csv", commodity="gas", **options):
        path, settings = folder / name, Settings(input=options, analysis={"commodity": commodity})
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [Read(parsed, settings) for parsed in read_file(path, settings)]

    return read_all


@pytest.fixture(scope="session")
def read(read_all):
    def read(*args, **options):
        (only,) = read_all(*args, **options)
        return only

    return read
