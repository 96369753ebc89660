"""How causes and methods are named and drawn on the pages."""

from gasclean_core.domain.causes import CAUSES, Style

CAUSE_STYLES = {name: cause.style for name, cause in CAUSES.items()} | {
    "dismissed": Style("Dismissed", "Judged to be no fault", "#6b7785", "○", "circle-open")
}

# An event's `nature`, in words.
NATURES = {"metering": "meter fault", "use": "real use", "unclear": "may be real"}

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
