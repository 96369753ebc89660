// A parent's parts, stacked under its own meter, and the gas that they leave unaccounted for.
"use strict";

{
  // Paul Tol's light palette, which readers who are colour-blind can tell apart.
  const COLOURS = ["#77aadd", "#ee8866", "#eedd88", "#44bb99", "#ffaabb", "#99ddff", "#dddddd"];

  const layout = (chart, unit, more) =>
    Plot.layout({
      dragmode: false,
      hovermode: "x",
      xaxis: Plot.timeAxis({ fixedrange: true, nticks: Math.ceil(chart.clientWidth / 90) }),
      yaxis: Plot.axis(`${unit || "Use"} a day`, { rangemode: "tozero" }),
      ...more,
    });

  const drawStack = (chart, { stack: { weeks, main, names, parts }, unit }) => {
    const x = weeks.map((day) => (day + 3) * Format.DAY_MS);
    const traces = parts.map((y, i) => ({
      name: Plot.text(names[i]),
      x,
      y,
      mode: "none",
      stackgroup: "parts",
      fillcolor: COLOURS[i],
      hoverinfo: "skip",
    }));
    const metered = main.some(Number.isFinite);
    if (metered) traces.push(Plot.line("Main meter", x, main, "ink"));
    const labels = weeks.map((day, week) =>
      Plot.label([
        `${Format.period(day, day + 7)}, ${unit || "use"} a day`,
        ...(metered ? [`Main meter: ${Format.number(main[week])}`] : []),
        ...names.map((name, i) => `${name}: ${Format.number(parts[i][week])}`),
      ]),
    );
    const top = weeks.map((_, week) => parts.reduce((sum, part) => sum + part[week], 0));
    traces.push({ ...Plot.hover(x, top, labels), showlegend: false });
    const legend = { showlegend: true, legend: { ...Plot.LEGEND, traceorder: "normal" } };
    Plotly.react(chart, traces, layout(chart, unit, legend), Plot.CONFIG);
  };

  const drawBalance = (chart, { balance: { start, end, main, unaccounted }, imbalances, unit }) => {
    const x = start.map((day, i) => ((day + end[i] - 1) / 2) * Format.DAY_MS);
    const y = unaccounted.map((gas, i) => gas / (end[i] - start[i]));
    const text = start.map((day, i) =>
      Plot.label([
        Format.period(day, end[i]),
        `${Format.number(unaccounted[i])} of ${Format.number(main[i])} ${unit}`,
      ]),
    );
    const trace = { ...Plot.line("Unaccounted for", x, y, "observed"), text, hoverinfo: "text" };
    const shapes = imbalances.map((day) => Plot.upright(day * Format.DAY_MS));
    Plotly.react(chart, [trace], layout(chart, unit, { shapes }), Plot.CONFIG);
  };

  const draw = { stack: drawStack, balance: drawBalance };
  for (const chart of document.querySelectorAll("[data-family]")) {
    draw[chart.dataset.family](chart, Format.data("family-data"));
  }
}
