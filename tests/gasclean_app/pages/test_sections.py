"""A feature's own section of a page."""

from jinja2 import ChoiceLoader, DictLoader

from data_lake.store.query import connect
from gasclean_app.report import pages, sections
from gasclean_core.domain.commodities import GAS


def test_a_section_and_its_script_are_only_on_the_pages_that_have_data(first_lake, monkeypatch):
    def read(db, accounts):
        return {"007": "<two>"}

    common = {"id": "extra", "title": "Extra", "template": "extra.html", "scripts": ("extra",)}
    declared = [
        sections.AccountSection(read=read, **common),
        sections.FrontSection(read=lambda db: None, **common),
    ]
    monkeypatch.setattr(sections, "_declared", lambda: declared)
    extra = DictLoader({"extra.html": "{{ data }} of {{ account.account }}"})
    environment = pages.templates(GAS)
    monkeypatch.setattr(environment, "loader", ChoiceLoader([extra, environment.loader]))

    with connect(first_lake) as db:
        written = dict(pages.account_pages(first_lake, db, ["007", "../../out"]))
        front = pages.portfolio_page(db)
    assert "&lt;two&gt; of 007" in written["007"]
    assert '<script defer src="../assets/extra.js">' in written["007"]
    assert "extra.js" not in written["../../out"] + front
