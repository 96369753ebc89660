"""What outside scripts can rely on, listed from the code as one line for each fact."""

import inspect
import json
import pkgutil
import re
from dataclasses import fields

import duckdb
import typer
from typer.testing import CliRunner

import flows
import gasclean_core
from gasclean_app import cli


def _needs(name, required):
    """Fewer required values break no script, and more do."""
    return [f"{name} needs at most {count}" for count in range(required, 3)]


def commands():
    root = typer.main.get_command(cli.app)
    for name, command in {"gasclean": root, **root.commands}.items():
        yield f"command {name}"
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for place, each in enumerate(arguments, 1):
            yield f"command {name} argument {place} {'many' if each.nargs < 0 else 'one'}"
        yield from _needs(f"command {name}", sum(each.required for each in command.params))
        for each in command.params:
            if each not in arguments:
                takes = "flag" if each.is_flag else "value"
                for spelling in (*each.opts, *each.secondary_opts):
                    yield f"command {name} {spelling} {takes}"
                if each.envvar:
                    yield f"command {name} {each.opts[0]} from {each.envvar}"


def settings():
    for section, values in gasclean_core.Settings().model_dump(mode="json").items():
        if not isinstance(values, dict):  # a list of tables
            yield f"setting {section}"
            continue
        for key, default in values.items():
            yield f"setting {section}.{key} = {json.dumps(default)}"


def tables(database):
    with duckdb.connect(str(database), read_only=True) as db:
        query = "SELECT table_name, column_name, data_type FROM information_schema.columns"
        for table, column, kind in db.execute(f"{query} WHERE table_schema = 'main'").fetchall():
            yield f"column {table}.{column} {kind}"


def routes(app):
    for path, methods in app.openapi()["paths"].items():
        for method, described in methods.items():
            route = f"route {method.upper()} {re.sub(r'{.*?}', '{}', path)}"
            yield route
            for parameter in described.get("parameters", ()):
                if parameter["in"] == "query":
                    yield f"{route} ?{parameter['name']}"


def python_names(readings, prefect_yaml):
    yield from (f"python {m.__name__}.{n}" for m in (gasclean_core, flows) for n in m.__all__)
    entry_points = re.findall(r"entrypoint: (\S+)", prefect_yaml.read_text())
    for name in ("gasclean_core.clean", "flows.nightly", "flows.backfill", *entry_points):
        function = pkgutil.resolve_name(name)
        parameters = inspect.signature(getattr(function, "fn", function)).parameters.values()
        yield from _needs(f"python {name}", sum(p.default is p.empty for p in parameters))
        for place, parameter in enumerate(parameters, 1):
            yield f"python {name} parameter {place} {parameter.name}"
    result = gasclean_core.clean(readings)
    for field in fields(gasclean_core.Result):
        yield f"python Result.{field.name}"
        for column in getattr(getattr(result, field.name), "columns", ()):
            yield f"python Result.{field.name}.{column}"


def check_keys(paths):
    printed = CliRunner().invoke(cli.app, ["check", "--json", *map(str, paths)]).stdout
    for file in json.loads(printed):
        yield from (f"check {file['kind']} {key}" for key in file)
