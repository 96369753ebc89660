// The chosen event by the hour, below the main chart, for an account that has intervals.
"use strict";

const EventHours = {
  HOUR_MS: 3600000,

  async draw(root, { hours, unit }, event) {
    const around = hours?.events[event?.id];
    root.hidden = !around;
    if (!around) return;
    const chart = root.querySelector(".chart");
    const { first, expected, cleaned, flagged } = around;
    const observed = hours.observed.slice(first, first + expected.length);
    const x = observed.map((_, i) => (hours.first + first + i) * EventHours.HOUR_MS);

    // Each value lasts an hour, so it is drawn as a step that runs on to the next hour.
    const steps = (name, values, colour, style) =>
      Plot.line(
        name,
        x.flatMap((start) => [start, start + EventHours.HOUR_MS]),
        values.flatMap((value) => [value, value]),
        colour,
        style,
      );
    const labels = x.map((start, i) =>
      Plot.label([
        EventHours.when(start),
        `Observed: ${Format.number(observed[i])}`,
        `Expected: ${Format.number(expected[i])}`,
        ...(cleaned[i] === null ? [] : [`Cleaned: ${Format.number(cleaned[i])}`]),
      ]),
    );
    const middles = x.map((start) => start + EventHours.HOUR_MS / 2);
    const traces = [
      steps("Expected", expected, "expected"),
      steps("Observed", observed, "observed"),
      ...(cleaned.some(Number.isFinite) ? [steps("Cleaned", cleaned, "cleaned", { width: 2.5 })] : []),
      { ...Plot.hover(middles, expected, labels), showlegend: false },
    ];

    // A spike is pinned to the edge, or it would flatten every other hour.
    const usual = [...expected, ...cleaned, ...observed.filter((_, i) => cleaned[i] === null)];
    const [bottom, top] = [Math.min(0, ...usual), Math.max(0, ...usual) || 1];
    const range = {
      low: Math.max(Math.min(...observed, bottom), bottom - (top - bottom) / 2),
      high: Math.min(Math.max(...observed, top), 2 * top),
    };
    const air = (range.high - range.low) / 25;
    const span = [x[0], x.at(-1) + EventHours.HOUR_MS];
    const layout = Plot.layout({
      dragmode: false,
      hovermode: "x",
      showlegend: true,
      legend: Plot.LEGEND,
      xaxis: Plot.timeAxis({ range: span, nticks: Math.ceil(chart.clientWidth / 90) }),
      yaxis: Plot.axis(`${unit || "Use"} an hour`, { range: [range.low - air, range.high + air] }),
      shapes: EventHours.shading(flagged.map((i) => x[i])),
      annotations: Plot.pinnedNotes(flagged, middles, observed, range, span, chart.clientWidth),
    });
    await Plotly.react(chart, traces, layout, Plot.CONFIG);
  },

  when(start) {
    const day = Math.floor(start / Format.DAY_MS);
    return `${Format.period(day, day + 1)}, ${new Date(start).toISOString().slice(11, 16)}`;
  },

  // One band for each unbroken run of these hours.
  shading(starts) {
    const bands = [];
    for (const start of starts) {
      if (bands.at(-1)?.x1 !== start) {
        const style = { fillcolor: Plot.colour("chosen"), line: { width: 0 }, layer: "below" };
        bands.push({ type: "rect", x0: start, yref: "paper", y0: 0, y1: 1, ...style });
      }
      bands.at(-1).x1 = start + EventHours.HOUR_MS;
    }
    return bands;
  },
};
