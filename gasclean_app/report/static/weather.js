// Use against temperature: a fault stands off the curve, and a cold day's peak lies on it.
"use strict";

const WeatherChart = {
  // Draws into `root`, or hides it for an account with no weather. `event` gets a halo.
  draw(root, periods, event = null) {
    const x = periods.temperature;
    const rates = Periods.rates(periods.observed, periods);
    const known = periods.indices.filter((i) => x[i] !== null && rates[i] !== null);
    root.hidden = !known.length;
    if (root.hidden) return null;
    root.querySelector("[data-credit]").hidden = !periods.station?.startsWith("Open-Meteo ");

    const range = Scale.typical(Periods.rates(periods.cleaned, periods), rates);
    const y = rates.map((rate) => Scale.pin(rate, range));
    const temperatures = known.map((i) => x[i]);
    const span = [Scale.quantile(temperatures, 0) - 2, Scale.quantile(temperatures, 1) + 2];
    const points = (all, style) => {
      const at = Plot.thinned(all, x, y, span, range);
      return {
        ...Plot.marks(at, x, y, style),
        text: at.map((i) => Plot.label(periods.describe(i))),
        hoverinfo: "text",
      };
    };
    const cloud = points(
      known.filter((i) => !periods.eventAt[i]),
      { label: "Observed", symbol: "circle", colour: Plot.colour("expected") },
    );
    const many = known.length > 400;
    Object.assign(cloud.marker, { size: many ? 4 : 7, opacity: many ? 0.5 : 0.8 });

    const traces = [cloud, ...periods.flagged().map(({ style, at }) => points(at, style))];
    if (event) {
      const at = Plot.thinned(periods.within(event.start, event.end), x, y, span, range);
      const halo = Plot.marks(at, x, y, {
        label: "This event",
        symbol: "circle",
        colour: Plot.colour("halo"),
      });
      halo.marker.size *= 2.6;
      traces.unshift(halo);
    }

    const chart = root.querySelector(".chart");
    const layout = Plot.layout({
      dragmode: false,
      xaxis: Plot.axis(`Mean temperature, °${periods.scale}`, { range: span, zeroline: false }),
      yaxis: Plot.axis(`${periods.unit || "Use"} a day`, Scale.axis(range)),
      annotations: Plot.pinnedNotes(known, x, rates, range, span, chart.clientWidth),
    });
    return Plotly.react(chart, traces, layout, Plot.CONFIG);
  },
};
