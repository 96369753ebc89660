// Each project's running sum of gas avoided, inside its 90% interval.
"use strict";

for (const chart of document.querySelectorAll("[data-savings]")) {
  const data = Format.data(chart.dataset.savings);
  const days = [data.first, ...data.end];
  const x = days.map((day) => day * Format.DAY_MS);
  const [avoided, lower, upper] = [data.avoided_so_far, data.lower, data.upper].map((sums) => [
    0,
    ...sums,
  ]);
  const text = days.map((day, i) =>
    Plot.label([
      `To ${Format.date(day - 1)}`,
      `${Format.number(avoided[i])} ${data.unit} avoided`,
      `90% interval: ${Format.number(lower[i])} to ${Format.number(upper[i])}`,
    ]),
  );
  const traces = [
    Plot.band("90% interval", x, lower, upper, "band"),
    { ...Plot.line("Avoided", x, avoided, "observed", { width: 2 }), text, hoverinfo: "text" },
  ];
  const layout = Plot.layout({
    dragmode: false,
    hovermode: "x",
    xaxis: Plot.timeAxis({ fixedrange: true, nticks: Math.ceil(chart.clientWidth / 90) }),
    yaxis: Plot.axis(`${data.unit || "Use"} avoided`),
  });
  Plotly.react(chart, traces, layout, Plot.CONFIG);
}
