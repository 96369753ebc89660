"""How causes and methods are named and drawn on the pages."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CauseStyle:
    label: str
    meaning: str
    colour: str
    glyph: str  # the mark in text...
    symbol: str  # ...and Plotly's name for it


# Colours are from Okabe and Ito's and Paul Tol's palettes for colour-blind readers. Each cause
# also has a shape of its own, so that nothing is told by colour alone.
CAUSE_STYLES = {
    "negative": CauseStyle("Negative", "Use below zero", "#aa4499", "✚", "cross"),
    "stuck": CauseStyle("Stuck", "One value repeated, or spread flat", "#c98500", "■", "square"),
    "dropout": CauseStyle("Dropout", "Zero where gas was expected", "#2b95d1", "●", "circle"),
    "catch_up": CauseStyle("Catch-up", "Too little, then a lump", "#cc79a7", "◆", "diamond"),
    "unit_error": CauseStyle("Unit error", "Wrong unit or factor", "#882255", "✕", "x"),
    "high": CauseStyle("High", "More than the model explains", "#d55e00", "▲", "triangle-up"),
    "low": CauseStyle("Low", "Less than the model explains", "#0072b2", "▼", "triangle-down"),
    "power_generation": CauseStyle(
        "Power generation", "High: gas burned for power", "#d55e00", "★", "star"
    ),
    "main_break": CauseStyle("Main break", "High: gas lost", "#d55e00", "✶", "hexagram"),
    "missing_component": CauseStyle(
        "Missing component", "Low: part of the load unread", "#0072b2", "▽", "triangle-down-open"
    ),
    "level_shift": CauseStyle(
        "Level shift", "A lasting, real change", "#1c2733", "►", "triangle-right"
    ),
    "dismissed": CauseStyle("Dismissed", "Judged to be sound", "#6b7785", "○", "circle-open"),
}

# Each detector's title, and how to read its picture.
METHODS = {
    "rules": ("Rules", "Negative use, repeated readings and sudden zeros, found with no model."),
    "regression": (
        "Weather regression",
        "Use fitted to degree days. The least probable residual is flagged and the fit made "
        "again, until none stands out.",
    ),
    "stl": (
        "STL decomposition",
        "Use split into trend, season and residual. A residual beyond the fences is flagged.",
    ),
    "prophet": ("Prophet", "Prophet's fit from the calendar. Use outside its band is flagged."),
    "clustering": (
        "K-means reconstruction",
        "The series rebuilt from its typical waveforms. The worst-rebuilt points are flagged.",
    ),
    "dbscan": ("DBSCAN", "The model's residuals are clustered; those in no cluster are flagged."),
    "thresholds": ("Thresholds", "Sigma, Hampel and ratio limits on the model's residuals."),
    "limits": ("IQR and XmR limits", "Plain limits, for a series too short or gappy to decompose."),
}
