"""The error that a person can act on."""


class GascleanError(ValueError):
    """Bad input, settings or lake. Commands print its message and no traceback."""
