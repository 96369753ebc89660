// Each method's own picture of the account.
"use strict";

const MethodCharts = {
  // `trace` is the detector's view of each period: fitted, lower, upper and the flagged indices.
  draw(chart, method, periods, trace) {
    const picture =
      { stl: MethodCharts.components, residuals: MethodCharts.residuals }[method] ??
      MethodCharts.limits;
    const [traces, layout] = picture(periods, trace, chart.clientWidth);
    const legend = Plot.LEGEND;
    return Plotly.react(chart, traces, Plot.layout({ showlegend: true, legend, ...layout }), {
      ...Plot.CONFIG,
      doubleClick: "reset",
    });
  },

  timeAxis: ({ start, end }) =>
    Plot.timeAxis({ range: [(start[0] - 1) * Format.DAY_MS, end.at(-1) * Format.DAY_MS] }),

  // A series between its limits, with the method's flags.
  panel(periods, trace, [name, values], [lower, upper], range, width) {
    const { x } = periods;
    const pinned = (series) => series.map((value) => Scale.pin(value, range));
    const y = pinned(values);
    const labels = periods.indices.map((i) =>
      Plot.label([periods.describe(i)[0], `${name} ${Format.number(values[i])}`]),
    );
    const flag = {
      label: `Flagged (${trace.flagged.length})`,
      symbol: "x",
      colour: Plot.colour("flag"),
    };
    return {
      band: Plot.band("Limits", x, pinned(lower), pinned(upper), "band"),
      line: {
        ...Plot.line(name, x, y, "observed", { width: 0.9 }),
        text: labels,
        hoverinfo: "text",
      },
      flags: Plot.marks(trace.flagged, x, y, flag),
      notes: Plot.pinnedNotes(periods.indices, x, values, range, [x[0], x.at(-1)], width),
    };
  },

  // A column that the method left blank is not in the page's data.
  columns: (periods, trace, ...names) =>
    names.map((name) => periods.drawn(trace[name] ?? periods.x.map(() => null))),

  limits(periods, trace, width) {
    const [fitted, lower, upper] = MethodCharts.columns(periods, trace, "fitted", "lower", "upper");
    const observed = periods.drawn(periods.observed);
    const range = Scale.typical(
      periods.drawn(periods.cleaned).concat(fitted),
      observed.concat(lower, upper),
    );
    const { band, line, flags, notes } = MethodCharts.panel(
      periods,
      trace,
      ["Observed", observed],
      [lower, upper],
      range,
      width,
    );
    const fit = Plot.line(
      "Fitted",
      periods.x,
      fitted.map((value) => Scale.pin(value, range)),
      "fitted",
    );
    return [
      trace.fitted ? [band, line, fit, flags] : [line, flags],
      {
        hovermode: "x",
        xaxis: MethodCharts.timeAxis(periods),
        yaxis: Plot.axis(periods.axisTitle, Scale.axis(range)),
        annotations: notes,
      },
    ];
  },

  components(periods, trace, width) {
    const [fitted, lower, upper, trend, seasonal] = MethodCharts.columns(
      periods,
      trace,
      "fitted",
      "lower",
      "upper",
      "trend",
      "seasonal",
    );
    const lessFit = (values) =>
      values.map((value, i) => (value === null || fitted[i] === null ? null : value - fitted[i]));
    const residual = lessFit(periods.drawn(periods.observed));
    const fences = [lessFit(lower), lessFit(upper)];
    const reach = Scale.quantile(Scale.known(fences[1]), Scale.USUAL) * Scale.REACH || 1;
    const range = { low: -reach, high: reach };
    const { band, line, flags, notes } = MethodCharts.panel(
      periods,
      trace,
      ["Residual", residual],
      fences,
      range,
      width,
    );
    const part = (name, values, yaxis) => ({
      ...Plot.line(name, periods.x, values, "fitted"),
      yaxis,
      showlegend: false,
    });
    return [
      [
        { ...band, name: "Fences" },
        line,
        flags,
        part("Trend", trend, "y3"),
        part("Seasonal", seasonal, "y2"),
      ],
      {
        hovermode: "x",
        xaxis: MethodCharts.timeAxis(periods),
        yaxis3: Plot.axis("Trend", { domain: [0.75, 1] }),
        yaxis2: Plot.axis("Seasonal", { domain: [0.47, 0.7] }),
        yaxis: Plot.axis("Residual", { domain: [0, 0.42], ...Scale.axis(range) }),
        annotations: notes,
      },
    ];
  },

  // Residuals as shares of the way from expected use to the edge of the expected range.
  residuals(periods) {
    const [REACH, BIN] = [3, 0.1];
    const faulty = (i) => periods.eventAt[i];
    const share = (i) =>
      (periods.observed[i] - periods.expected[i]) / (periods.upper[i] - periods.expected[i]);
    const judged = periods.indices.filter(
      (i) => periods.observed[i] !== null && periods.upper[i] > periods.expected[i],
    );
    const histogram = (name, at, colour) => ({
      name,
      type: "histogram",
      x: at.map((i) => Scale.pin(share(i), { low: -REACH, high: REACH })),
      xbins: { start: -REACH - BIN / 2, end: REACH + BIN / 2, size: BIN },
      marker: { color: Plot.colour(colour) },
      hoverinfo: "name+y",
    });
    const ticks = {
      tickvals: [-REACH, -1, 0, 1, REACH],
      ticktext: [`≤ −${REACH}`, "−1", "0", "1", `≥ ${REACH}`],
    };
    return [
      [
        histogram(
          "In no event",
          judged.filter((i) => !faulty(i)),
          "expected",
        ),
        histogram("In an event", judged.filter(faulty), "flag"),
      ].filter(({ x }) => x.length),
      {
        barmode: "stack",
        bargap: 0.1,
        dragmode: false,
        xaxis: Plot.axis("Residual (1 is the edge of the expected range)", {
          range: [-REACH - 0.2, REACH + 0.2],
          ...ticks,
        }),
        yaxis: Plot.axis("Periods"),
        shapes: [-1, 1].map(Plot.upright),
      },
    ];
  },
};
