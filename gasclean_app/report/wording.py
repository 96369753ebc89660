"""Pages are written for gas. This puts their own text, and never a user's, in a lake's words."""

from collections.abc import Iterator
from dataclasses import replace

from jinja2 import Environment
from jinja2.ext import Extension
from jinja2.lexer import Token, TokenStream

from gasclean_app.report.vocabulary import CAUSE_STYLES
from gasclean_core.domain.commodities import Commodity


class _Wording(Extension):
    def filter_stream(self, stream: TokenStream) -> Iterator[Token]:
        """A template's literal text, and its strings of several words. One word may be a key."""
        commodity: Commodity = self.environment.commodity  # type: ignore[attr-defined]
        for token in stream:
            is_text = token.type == "data" or (token.type == "string" and " " in token.value)
            yield token._replace(value=commodity.worded(token.value)) if is_text else token


def in_words_of(commodity: Commodity, environment: Environment) -> Environment:
    environment.extend(commodity=commodity)
    environment.add_extension(_Wording)
    environment.globals["CAUSES"] = {
        name: replace(style, meaning=commodity.worded(style.meaning))
        for name, style in CAUSE_STYLES.items()
    }
    return environment
