// An account's cost in each month: billed, used and not yet billed, and forecast.
"use strict";

{
  const PARTS = [
    ["billed", "Billed", "expected", ""],
    ["accrued", "Not yet billed", "flag", "/"],
    ["forecast", "Forecast", "forecast", "."],
  ];

  const draw = (chart, costs) => {
    const money = (value) => `${Format.number(value)} ${costs.currency ?? ""}`.trim();
    const label = (month, i) =>
      Plot.label([
        `${Format.MONTHS[Number(month.slice(5, 7)) - 1]} ${month.slice(0, 4)}`,
        ...PARTS.filter(([key]) => costs[key][i]).map(
          ([key, name]) => `${name}: ${money(costs[key][i])}`,
        ),
        ...(costs.forecast[i]
          ? [`90% range: ${Format.number(costs.lower[i])} to ${money(costs.upper[i])}`]
          : []),
      ]);
    const traces = PARTS.filter(([key]) => costs[key].some(Boolean)).map(
      ([key, name, colour, shape]) => ({
        type: "bar",
        name,
        x: costs.month,
        y: costs[key].map((value) => value || null),
        // The pattern tells the parts apart in print, and without colour vision.
        marker: { color: Plot.colour(colour), pattern: { shape, fillmode: "overlay", size: 6 } },
        hovertext: costs.month.map(label),
        hoverinfo: "text",
      }),
    );
    const layout = Plot.layout({
      barmode: "relative",
      dragmode: false,
      showlegend: true,
      legend: Plot.LEGEND,
      xaxis: Plot.timeAxis({ fixedrange: true, nticks: Math.ceil(chart.clientWidth / 90) }),
      yaxis: Plot.axis(`${costs.currency ?? "Cost"} a month`),
    });
    return Plotly.react(chart, traces, layout, Plot.CONFIG);
  };

  const chart = document.querySelector("[data-costs]");
  if (chart) draw(chart, Format.data("costs-data"));
}
