"""`[[accounts]]`: settings that differ for some accounts."""

from fnmatch import fnmatchcase
from typing import Any, Self

from pydantic import Field, ValidationError, ValidationInfo, field_validator, model_validator

from gasclean_core.settings.analysis import AnalysisSettings
from gasclean_core.settings.billing import BillingSettings
from gasclean_core.settings.detectors import DetectorSettings
from gasclean_core.settings.forecast import ForecastSettings
from gasclean_core.settings.section import Section

BY_ACCOUNT: dict[str, type[Section]] = {
    "analysis": AnalysisSettings,
    "detectors": DetectorSettings,
    "forecast": ForecastSettings,
    "billing": BillingSettings,
}
# Totals add accounts together, so these must be the same for all of them.
WHOLE_LAKE = ("commodity",)


class AccountSettings(Section):
    """One `[[accounts]]` table. With both `match` and `group`, an account must meet both."""

    match: str | None = None
    group: str | None = None
    analysis: dict[str, Any] = Field(default_factory=dict)
    detectors: dict[str, Any] = Field(default_factory=dict)
    forecast: dict[str, Any] = Field(default_factory=dict)
    billing: dict[str, Any] = Field(default_factory=dict)

    def applies_to(self, account: str, group: str) -> bool:
        named = self.match is None or account == self.match or fnmatchcase(account, self.match)
        return named and self.group in (None, group)

    @model_validator(mode="before")
    @classmethod
    def _into_sections(cls, table: Any) -> Any:
        """`strictness = 1.5` is short for `analysis.strictness = 1.5`."""
        if not isinstance(table, dict):
            return table
        sorted_out = {key: value for key, value in table.items() if key in cls.model_fields}
        for key in sorted(table.keys() - sorted_out.keys()):
            homes = [name for name, kind in BY_ACCOUNT.items() if key in kind.model_fields]
            if len(homes) != 1 or not isinstance(sorted_out.get(homes[0], {}), dict):
                raise ValueError(f"{key} is not a setting of {' or '.join(BY_ACCOUNT)}")
            sorted_out[homes[0]] = sorted_out.get(homes[0], {}) | {key: table[key]}
        return sorted_out

    @field_validator(*BY_ACCOUNT)
    @classmethod
    def _are_valid(cls, values: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        for key in values.keys() & set(WHOLE_LAKE):
            raise ValueError(f"{key} is the same for every account of a lake")
        try:
            section = BY_ACCOUNT[str(info.field_name)].model_validate(values)
        except ValidationError as error:
            fault = error.errors()[0]
            unknown = fault["type"] == "extra_forbidden"
            cause = "no such setting" if unknown else fault["msg"].removeprefix("Value error, ")
            raise ValueError(": ".join([*map(str, fault["loc"][:1]), cause])) from None
        return section.model_dump(mode="json", exclude_unset=True)

    @model_validator(mode="after")
    def _names_accounts(self) -> Self:
        if self.match is None and self.group is None:
            raise ValueError("say which accounts it is for, with `match` or `group`")
        return self
