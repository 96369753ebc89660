"""`gasclean run`."""

from gasclean_app import options, running


def command(
    paths: running.PathsArgument,
    lake: options.LakeOption = options.DEFAULT_LAKE,
    config: options.ConfigOption = None,
    workers: running.WorkersOption = None,
    dask: running.DaskOption = None,
    detectors: running.DetectorsOption = None,
    unit: options.UnitOption = None,
    account: options.AccountOption = None,
    timezone: options.TimezoneOption = None,
    day_first: options.DayFirstOption = None,
    temperature_unit: options.TemperatureUnitOption = None,
    encoding: options.EncodingOption = None,
    column: options.ColumnOption = None,
    commodity: options.CommodityOption = None,
) -> None:
    """Ingest files, recompute the accounts that changed, and publish the tables."""
    settings = running.overrides(
        config,
        workers,
        detectors,
        unit,
        account,
        timezone,
        day_first,
        temperature_unit,
        encoding,
        column,
        lake,
        commodity,
    )
    with running.starting_prefect(), running.notifying(lake, config):
        running.check_paths(paths, lake)
        summary = running.run_flow(
            "nightly", paths=paths, lake=lake, config=config, settings=settings, dask=dask
        )
    running.finish(summary, lake)
