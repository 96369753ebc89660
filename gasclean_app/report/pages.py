"""Renders the pages, and names the files that they load."""

from collections.abc import Iterator, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from data_lake.schema.commodity import commodity_of
from data_lake.store.lake import Lake
from data_lake.store.query import Connection
from data_lake.store.results import read_traces
from gasclean_app.report import formats
from gasclean_app.report.accounts import read_accounts
from gasclean_app.report.chart_data import chart_data, to_json, trace_data
from gasclean_app.report.portfolio import read_portfolio
from gasclean_app.report.sections import account_sections, front_sections
from gasclean_app.report.vocabulary import METHODS, NATURES
from gasclean_app.report.wording import in_words_of
from gasclean_core.domain.commodities import GAS, Commodity
from gasclean_core.domain.errors import GascleanError

HERE = Path(__file__).parent


def portfolio_page(db: Connection, *, live: bool = False) -> str:
    """The front page. A `live` page is served for review, and links to the queue."""
    template = templates(commodity_of(db)).get_template("portfolio.html")
    return template.render(read_portfolio(db), sections=front_sections(db), live=live)


def account_pages(
    lake: Lake, db: Connection, accounts: Sequence[str], *, live: bool = False
) -> Iterator[tuple[str, str]]:
    """Each account's id and page."""
    template = templates(commodity_of(db)).get_template("account.html")
    views = read_accounts(db, accounts)
    traces = trace_data(read_traces(lake, accounts), views)
    sections = account_sections(db, accounts)
    for view in views:
        account = view.account["account"]
        chart = chart_data(view)
        page = template.render(
            view=view,
            chart=chart and chart | {"causes": template.globals["CAUSES"]},
            traces=traces[account],
            sections=sections[account],
            live=live,
        )
        yield account, page


def assets() -> dict[str, Path]:
    """Scripts and styles by name. plotly.js is the copy inside the installed plotly package."""
    plotly = find_spec("plotly")
    if plotly is None or plotly.origin is None:
        raise GascleanError("the charts need the plotly package; install gasclean again")
    bundle = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    return {path.name: path for path in (*static_files(HERE), bundle)}


def static_files(package: Path) -> list[Path]:
    return [path for path in (package / "static").rglob("*") if path.suffix in (".js", ".css")]


@cache
def templates(commodity: Commodity = GAS, *more_folders: Path) -> Environment:
    environment = Environment(
        loader=FileSystemLoader([HERE / "templates", *more_folders]),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: "" if value is None else value,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(
        METHODS=METHODS, NATURES=NATURES, span=formats.span, when=formats.when
    )
    environment.filters.update(
        change=formats.change,
        counted=formats.counted,
        day=formats.day,
        file_name=formats.file_name,
        number=formats.number,
        page_key=formats.page_key,
        percent=formats.percent,
        sentence=formats.sentence,
        signed=formats.signed,
        source=formats.source,
        unit=formats.unit,
        words=formats.words,
        script_json=lambda data: Markup(to_json(data).decode()),
    )
    return in_words_of(commodity, environment)
