// An account's use as a heat map: days across, and the hours of each day from the top down.
"use strict";

{
  // From pale to dark in one direction of lightness, so that it reads without colour too.
  const SHADES = ["#f3efd9", "#f5cf7a", "#e8913f", "#bf4a36", "#6e1f47", "#26112e"];
  // One spike must not wash out the rest, so the darkest shade begins at this quantile.
  const DARKEST = 0.995;

  const { hours, events, causes, unit } = Format.data("chart-data");
  const chart = document.querySelector("[data-heat-map]");
  const [firstDay, days] = [hours.first / 24, hours.observed.length / 24];
  const sorted = Float64Array.from(hours.observed.filter(Number.isFinite)).sort();
  const quantile = (share) => sorted[Math.floor(share * (sorted.length - 1))] ?? 0;
  const least = Math.min(0, quantile(1 - DARKEST));

  const map = {
    type: "heatmap",
    z: Array.from({ length: 24 }, (_, hour) =>
      Array.from({ length: days }, (_, day) => hours.observed[24 * day + hour]),
    ),
    x: Array.from({ length: days }, (_, day) => firstDay * Format.DAY_MS + day * Format.DAY_MS),
    y0: 0,
    zmin: least,
    zmax: Math.max(quantile(DARKEST), least + Number.EPSILON),
    colorscale: SHADES.map((shade, i) => [i / (SHADES.length - 1), shade]),
    colorbar: {
      thickness: 10,
      outlinewidth: 0,
      title: { text: Plot.text(`${unit || "Use"} an hour`), side: "right" },
    },
    hoverongaps: false,
    hovertemplate: "<b>%{x|%a %-d %b %Y}, %{y:02d}:00</b><br>%{z:,} an hour<extra></extra>",
  };
  const shown = events.filter(
    ({ start, end, verdict }) =>
      verdict !== "dismissed" && end > firstDay && start < firstDay + days,
  );
  const marks = shown.map(({ start, end, cause }) => ({
    x: [start, end - 1].map((day) => day * Format.DAY_MS),
    y: [25, 25],
    mode: "lines+markers",
    line: { color: causes[cause].colour, width: 3 },
    marker: { color: causes[cause].colour, symbol: causes[cause].symbol, size: 8 },
    cliponaxis: false,
    text: Plot.label([causes[cause].label, Format.period(start, end)]),
    hoverinfo: "text",
  }));
  const layout = Plot.layout({
    xaxis: Plot.timeAxis({
      range: [firstDay - 0.5, firstDay + days - 0.5].map((day) => day * Format.DAY_MS),
      nticks: Math.ceil(chart.clientWidth / 90),
    }),
    yaxis: Plot.axis("", {
      range: [26.5, -0.5],
      tickvals: [0, 6, 12, 18],
      ticktext: ["00:00", "06:00", "12:00", "18:00"],
      showgrid: false,
      zeroline: false,
    }),
  });
  Plotly.react(chart, [map, ...marks], layout, { ...Plot.CONFIG, doubleClick: "reset" });
}
