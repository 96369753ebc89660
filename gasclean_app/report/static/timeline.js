// The main chart: observed, expected, corrected and forecast use, with events marked by cause.
"use strict";

class Timeline {
  // `onPick` is given the index of a period that is clicked.
  constructor(root, onPick) {
    this.root = root;
    this.chart = root.querySelector(".chart");
    this.onPick = onPick;
    this.scale = "typical";
    for (const button of root.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.zoom(button.dataset.zoom));
    }
    for (const button of root.querySelectorAll("[data-scale]")) {
      button.addEventListener("click", () => {
        this.scale = button.dataset.scale;
        this.draw();
      });
    }
  }

  // Days shown on each side of an event: enough to see the weekly, or the yearly, pattern.
  // A lasting change shows only against the same season of other years.
  static CONTEXT = { day: 45, bill: 550, lasting: 730 };

  use(periods) {
    if (periods !== this.periods) {
      this.periods = periods;
      this.labels = periods.indices.map((i) => Plot.label(periods.describe(i)));
      this.fillLegend();
    }
    return this;
  }

  show(periods, event = null) {
    this.use(periods);
    this.event = event;
    EventHours.draw(this.root.querySelector("[data-event-hours]"), periods, event);
    return this.zoom(event ? "event" : "all");
  }

  // The first and last day that there is anything to draw for, with a little air.
  get extent() {
    const { start, end, forecast } = this.periods;
    const [first, last] = [start[0] - 1, forecast.end.at(-1) ?? end.at(-1)];
    return [first - (last - first) / 200, last + (last - first) / 200];
  }

  get showsAll() {
    return this.window.every((day, i) => day === this.extent[i]);
  }

  nextScale() {
    this.scale = { typical: "full", full: "log", log: "typical" }[this.scale];
    return this.draw();
  }

  around({ start, end, lasting }) {
    const billed = this.periods.within(start, end).some((i) => this.periods.days[i] > 1);
    if (lasting) return [start - Timeline.CONTEXT.lasting, end + Timeline.CONTEXT.lasting];
    const context = Math.max(Timeline.CONTEXT[billed ? "bill" : "day"], (end - start) * 0.6);
    return [start - context, end + context];
  }

  zoom(how) {
    const [first, last] = this.extent;
    const [from, to] = this.window ?? [first, last];
    const width = to - from;
    const windows = {
      all: () => [first, last],
      event: () => this.around(this.event),
      in: () => (width > 8 ? [from + width / 4, to - width / 4] : [from, to]),
      out: () => [from - width / 2, to + width / 2],
      earlier: () => [from - width / 2, to - width / 2],
      later: () => [from + width / 2, to + width / 2],
    };
    // A window that runs off either end slides back over the data.
    const [left, right] = windows[how]();
    const slide = Math.max(0, first - left) - Math.max(0, right - last);
    this.window = right - left >= last - first ? [first, last] : [left + slide, right + slide];
    return this.draw();
  }

  async draw() {
    const { periods } = this;
    const span = this.window.map((day) => day * Format.DAY_MS);
    const visible = periods.within(...this.window);
    const range = this.valueRange(visible);
    const inside = visible.filter((i) => periods.x[i] >= span[0] && periods.x[i] <= span[1]);
    const observed = periods.drawn(periods.observed);
    const layout = Plot.layout({
      hovermode: "x",
      xaxis: Plot.timeAxis({ range: [...span], nticks: Math.ceil(this.chart.clientWidth / 90) }),
      yaxis: Plot.axis(periods.axisTitle, Scale.axis(range)),
      shapes: [...(this.event ? [this.highlight()] : []), ...this.lastingChanges()],
      annotations: Plot.pinnedNotes(
        inside,
        periods.x,
        observed,
        range,
        span,
        this.chart.clientWidth,
      ),
    });
    const fresh = !this.chart.data;
    await Plotly.react(
      this.chart,
      TimelineTraces.all(periods, visible, span, range, this.labels),
      layout,
      Plot.CONFIG,
    );
    if (fresh) this.listen();

    for (const button of this.root.querySelectorAll("[data-scale]")) {
      button.setAttribute("aria-pressed", button.dataset.scale === this.scale);
    }
    this.root.querySelector("[data-zoom=event]").hidden = !this.event;
  }

  listen() {
    this.chart.on("plotly_relayout", (change) => {
      if (!("xaxis.range[0]" in change || "xaxis.range[1]" in change)) return;
      this.window = this.chart.layout.xaxis.range.map(Plot.day);
      this.draw();
    });
    this.chart.on("plotly_doubleclick", () => this.zoom("all"));
    this.chart.on("plotly_click", ({ points: [point] }) => {
      if (point.data.customdata) this.onPick(point.customdata);
    });
  }

  // The value axis follows the window, so that a zoom on summer is not a flat line.
  valueRange(visible) {
    const { periods } = this;
    const { forecast } = periods;
    const pick = (...columns) =>
      columns.flatMap((name) => {
        const values = periods.drawn(periods[name]);
        return visible.map((i) => values[i]);
      });
    const ahead = periods
      .drawn(forecast.upper, forecast)
      .filter((_, i) => forecast.start[i] < this.window[1]);
    if (this.scale === "log") return Scale.log(pick("observed", "cleaned").concat(ahead));
    const values = pick("observed", "cleaned", "upper").concat(ahead);
    return this.scale === "full"
      ? Scale.full(values)
      : Scale.typical(pick("cleaned", "upper"), values);
  }

  highlight() {
    return {
      type: "rect",
      layer: "below",
      x0: (this.event.start - 0.5) * Format.DAY_MS,
      x1: (this.event.end - 0.5) * Format.DAY_MS,
      yref: "paper",
      y0: 0,
      y1: 1,
      fillcolor: Plot.colour("chosen"),
      line: { color: Plot.colour("chosen"), width: 3 },
    };
  }

  // A lasting change is one period in the tables, but it divides the history in two.
  lastingChanges() {
    const changes = this.periods.events.filter(
      ({ lasting, verdict }) => lasting && verdict !== "dismissed",
    );
    return changes.map(({ start }) => Plot.upright((start - 0.5) * Format.DAY_MS));
  }

  fillLegend() {
    const { periods } = this;
    const key = (name, label) => [Format.element("span", `key ${name}`), label];
    const entries = [
      key("observed", "Observed"),
      periods.expected.some(Number.isFinite) && key("expected", "Expected, and its range"),
      periods.indices.some((i) => periods.isCorrected(i)) && key("corrected", "Corrected"),
      periods.indices.some((i) => periods.isCleaned(i)) && key("cleaned", "Cleaned for forecasts"),
      periods.forecast.start.length > 0 && key("forecast", "Forecast"),
      ...periods.flagged().map(({ style }) => Format.cause(style)),
    ];
    const items = entries.filter(Boolean).map((entry) => Format.element("li", "", ...entry));
    this.root.querySelector(".legend").replaceChildren(...items);
  }
}
