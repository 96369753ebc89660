"""Every cause of an anomaly, each declared once: its repair, its sentence and how it is shown."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

from gasclean_core.domain.errors import GascleanError

# Whether the meter was wrong or the gas was really burnt. Only `metering` changes `corrected`.
Nature = Literal["metering", "use", "unclear"]


class Remedy(Enum):
    """What `cleaned` gets in place of the readings."""

    ESTIMATE = auto()  # expected use
    RESCALE = auto()  # the readings, divided by the fault's factor
    SHARE_TOTAL = auto()  # the same total, shared among the periods by expected use
    KEEP = auto()  # the readings: the gas was really burnt in these periods
    LEAVE = auto()  # the readings: this is a real, lasting change, reported at its first period


@dataclass(frozen=True)
class Style:
    """How the pages show a cause. Each has its own shape, so nothing is told by colour alone."""

    label: str
    meaning: str
    colour: str  # from Okabe and Ito's and Paul Tol's palettes for colour-blind readers
    glyph: str  # the mark in text...
    symbol: str  # ...and Plotly's name for it


@dataclass(frozen=True)
class Cause:
    name: str
    remedy: Remedy
    # The middle of the event's sentence. `output.explain` fills in {periods}, {factor} ("10 times
    # too large") and {departure} ("40% more than the weather explains").
    diagnosis: str
    style: Style
    kind_of: str | None = None  # the plain cause of which this is a finer name
    nature: Nature = "metering"  # unless the episode's own evidence says otherwise


CAUSES = {
    cause.name: cause
    for cause in (
        Cause(
            "negative",
            Remedy.ESTIMATE,
            "use cannot be below zero",
            Style("Negative", "Use below zero", "#aa4499", "✚", "cross"),
        ),
        Cause(
            "stuck",
            Remedy.ESTIMATE,
            "one value repeated {periods} times",
            Style("Stuck", "One value repeated, or spread flat", "#c98500", "■", "square"),
        ),
        Cause(
            "dropout",
            Remedy.ESTIMATE,
            "no gas recorded where some was clearly due",
            Style("Dropout", "Zero where gas was expected", "#2b95d1", "●", "circle"),
        ),
        Cause(
            "catch_up",
            Remedy.SHARE_TOTAL,
            "a shortfall and the lump that makes it good",
            Style("Catch-up", "Too little, then a lump", "#cc79a7", "◆", "diamond"),
        ),
        Cause(
            "unit_error",
            Remedy.RESCALE,
            "{factor}",
            Style("Unit error", "Wrong unit or factor", "#882255", "✕", "x"),
        ),
        Cause(
            "high",
            Remedy.ESTIMATE,
            "{departure}",
            Style("High", "More than the model explains", "#d55e00", "▲", "triangle-up"),
            nature="unclear",
        ),
        Cause(
            "low",
            Remedy.ESTIMATE,
            "{departure}",
            Style("Low", "Less than the model explains", "#0072b2", "▼", "triangle-down"),
            nature="unclear",
        ),
        Cause(
            "power_generation",
            Remedy.ESTIMATE,
            "{departure}, in the manner of gas-fired generation",
            Style("Power generation", "High: gas burned for power", "#d55e00", "★", "star"),
            kind_of="high",
            nature="use",
        ),
        Cause(
            "main_break",
            Remedy.ESTIMATE,
            "{departure}, in the manner of a main break",
            Style("Main break", "High: gas lost", "#d55e00", "✶", "hexagram"),
            kind_of="high",
            nature="use",
        ),
        Cause(
            "missing_component",
            Remedy.ESTIMATE,
            "{departure}, as if one of its meters were left out",
            Style(
                "Missing component",
                "Low: part of the load unread",
                "#0072b2",
                "▽",
                "triangle-down-open",
            ),
            kind_of="low",
            nature="unclear",
        ),
        Cause(
            "level_shift",
            Remedy.LEAVE,
            "a lasting change",
            Style("Level shift", "A lasting, sudden change", "#1c2733", "►", "triangle-right"),
            nature="use",
        ),
        Cause(
            "drift",
            Remedy.LEAVE,
            "a gradual change",
            Style("Drift", "A lasting, gradual change", "#117733", "◥", "triangle-ne"),
            nature="use",
        ),
        Cause(
            "out_of_hours",
            Remedy.KEEP,
            "gas burnt in hours that are usually quiet",
            Style("Out of hours", "Gas burnt in quiet hours", "#332288", "◐", "circle-open-dot"),
            nature="use",
        ),
        Cause(
            "constant_flow",
            Remedy.KEEP,
            "a steady extra flow in every hour",
            Style("Constant flow", "Extra flow in every hour", "#44aa99", "⬟", "pentagon"),
            nature="use",
        ),
        Cause(
            "rerouted",
            Remedy.KEEP,
            "its gas went through another meter",
            Style("Rerouted", "Gas moved to another meter", "#999933", "⋈", "bowtie"),
            nature="use",
        ),
        Cause(
            "imbalance",
            Remedy.LEAVE,
            "its own meter and the sum of its parts have moved apart",
            Style("Imbalance", "A meter and its parts differ", "#661100", "◄", "triangle-left"),
            nature="unclear",
        ),
    )
}
# Each finer cause, with the plain cause that it is a kind of.
FAMILY = {name: cause.kind_of for name, cause in CAUSES.items() if cause.kind_of}
LASTING = tuple(name for name, cause in CAUSES.items() if cause.remedy is Remedy.LEAVE)


def cause_named(name: str) -> Cause:
    if name not in CAUSES:
        raise GascleanError(f"{name!r} is not a cause. The causes are: {', '.join(CAUSES)}.")
    return CAUSES[name]
