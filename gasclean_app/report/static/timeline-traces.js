// The layers of the main chart, from back to front.
"use strict";

const TimelineTraces = {
  // With no more periods than this in view, each reading gets a dot.
  DOTTED: 160,
  // With more than this, lines are drawn thin so that they do not merge.
  DENSE: 1000,

  all(periods, visible, span, range, labels) {
    const { x } = periods;
    const pinned = (values, source) =>
      periods.drawn(values, source).map((value) => Scale.pin(value, range));
    const observed = pinned(periods.observed);
    const cleaned = pinned(periods.cleaned);
    const corrected = pinned(periods.corrected);
    const dotted = visible.length <= TimelineTraces.DOTTED;
    const dense = visible.length > TimelineTraces.DENSE;
    const inView = new Set(visible);
    const shown = (at) =>
      Plot.thinned(
        at.filter((i) => inView.has(i)),
        x,
        observed,
        span,
        range,
      );
    // A reading between two gaps has no line, so it always needs its dot.
    const alone = (i) => (observed[i - 1] ?? null) === null && (observed[i + 1] ?? null) === null;
    const repair = (name, y, changed, style) => [
      TimelineTraces.departing(name, x, y, changed, { width: dense ? 1.2 : 2.4, ...style }),
      TimelineTraces.dots(dotted ? visible.filter((i) => changed[i]) : [], x, y, name, 6),
    ];
    const where = (test) => periods.indices.map((i) => periods[test](i));
    const hover = Plot.hover(
      visible.map((i) => x[i]),
      visible.map((i) => observed[i] ?? cleaned[i] ?? range.low),
      visible.map((i) => labels[i]),
    );
    return [
      Plot.band("Expected range", x, pinned(periods.lower), pinned(periods.upper), "band"),
      ...(dotted
        ? [Plot.line("Expected", x, pinned(periods.expected), "expected", { width: 1 })]
        : []),
      ...TimelineTraces.forecast(periods, pinned),
      Plot.line("Observed", x, observed, "observed", { width: dense ? 0.7 : 1.2 }),
      TimelineTraces.dots(
        visible.filter((i) => dotted || alone(i)),
        x,
        observed,
        "observed",
        4,
      ),
      ...repair("cleaned", cleaned, where("isCleaned"), { dash: "3px,2px" }),
      ...repair("corrected", corrected, where("isCorrected")),
      ...periods.flagged().map(({ style, at }) => Plot.marks(shown(at), x, observed, style)),
      { ...hover, customdata: visible },
    ];
  },

  dots(at, x, y, name, size) {
    const dots = Plot.marks(at, x, y, { label: name, symbol: "circle", colour: Plot.colour(name) });
    return { ...dots, marker: { ...dots.marker, size }, cliponaxis: true };
  },

  // Drawn only where it departs from the readings, and joined to the reading on each side.
  departing(name, x, y, changed, style) {
    const shown = y.map((value, i) =>
      changed[i - 1] || changed[i] || changed[i + 1] ? value : null,
    );
    return Plot.line(name, x, shown, name, style);
  },

  forecast(periods, pinned) {
    const { forecast } = periods;
    const x = Periods.middles(forecast);
    const y = pinned(forecast.forecast, forecast);
    const labels = x.map((_, i) =>
      Plot.label([
        Format.period(forecast.start[i], forecast.end[i]),
        `Forecast ${periods.amount(forecast.forecast[i])}`,
        `90% interval ${Format.number(forecast.lower[i])} to ${Format.number(forecast.upper[i])}`,
      ]),
    );
    return [
      Plot.band(
        "Forecast range",
        x,
        pinned(forecast.lower, forecast),
        pinned(forecast.upper, forecast),
        "forecast-band",
      ),
      {
        ...Plot.line("Forecast", x, y, "forecast", { width: 1.8, dash: "4px,3px" }),
        text: labels,
        hoverinfo: "text",
      },
    ];
  },
};
