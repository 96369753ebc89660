"""All that an account's family adds to its analysis."""

from dataclasses import dataclass

from gasclean_core.domain.display import display_for
from gasclean_core.domain.findings import Analysis, Fault
from gasclean_core.domain.series import Account
from gasclean_core.families.balance import with_imbalances
from gasclean_core.families.panel import Relatives
from gasclean_core.families.parents import as_parent, news_of_sum
from gasclean_core.families.totals import Total
from gasclean_core.families.weigh import weigh_relatives
from gasclean_core.settings import Settings


@dataclass(frozen=True)
class FamilyContext:
    # A sub-meter with sub-meters of its own is a part in one panel, and the main meter of another.
    relatives: tuple[Relatives, ...] = ()
    total: Total | None = None  # of its parts' results, if it is a parent

    def weigh(self, account: Account, faults: list[Fault], settings: Settings) -> list[Fault]:
        """The account's faults, given what its relatives read. Verdicts come after this."""
        series = account.series
        for relatives in self.relatives:
            faults = weigh_relatives(series, faults, relatives)
        if self.total is None:
            return faults
        if self.total.summed:
            return news_of_sum(series, faults, self.total)
        shown = display_for(series.unit, None, settings.display, settings.wrangle)
        return with_imbalances(series, faults, self.total, shown)

    def complete(self, analysis: Analysis) -> Analysis:
        """A parent's analysis, with the values that its parts give."""
        return analysis if self.total is None else as_parent(analysis, self.total)


ALONE = FamilyContext()
