"""How to declare a setting that must not be recorded, such as a password or an API key."""

from typing import Annotated

from pydantic import BeforeValidator, PlainSerializer, SecretStr


def _as_secret(value: object) -> SecretStr | None:
    """Never fails, because the message about an invalid setting quotes its value."""
    if value is None or isinstance(value, SecretStr):
        return value
    text = " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return SecretStr(text) if text.strip() else None


# It prints as asterisks and is null in JSON, so it reaches no log, no fingerprint and not
# `runs.settings`. Only `get_secret_value()` gives the text.
Secret = Annotated[
    SecretStr | None,
    BeforeValidator(_as_secret),
    PlainSerializer(lambda _: None, when_used="json"),
]
