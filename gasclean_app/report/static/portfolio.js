// The front page's two charts: the portfolio's use, and every account against its expected use.
"use strict";

{
  // Joins a card's buttons, each for so many days, to `show`, and presses the one for `first`.
  const offerSpans = (root, show, first) => {
    const buttons = [...root.querySelectorAll("[data-days]")];
    const press = (days) => {
      for (const button of buttons) button.ariaPressed = Number(button.dataset.days) === days;
      show(days);
    };
    for (const button of buttons)
      button.addEventListener("click", () => press(Number(button.dataset.days)));
    press(first);
  };

  const drawUse = (chart, use, days) => {
    const { day, total, accounts, unit, first_forecast: first } = use;
    const x = day.map((each) => each * Format.DAY_MS);
    const from = day.findIndex((each) => each >= day[Math.max(first - 1, 0)] - days);
    const labels = day.map((each, i) =>
      Plot.label([
        Format.period(each, each + 1),
        `${i < first ? "Used" : "Forecast"} ${Format.number(total[i])} ${unit}`,
        Format.counted(accounts[i], "account"),
      ]),
    );
    const part = (values, start, end) => values.slice(Math.max(start, 0), end);
    const traces = [
      Plot.band("Forecast range", x.slice(first), use.lower, use.upper, "forecast-band"),
      Plot.line("Use", part(x, from, first), part(total, from, first), "observed"),
      Plot.line("Forecast", part(x, first - 1), part(total, first - 1), "forecast", {
        width: 1.8,
        dash: "4px,3px",
      }),
      Plot.hover(x.slice(from), total.slice(from), labels.slice(from)),
    ];
    const layout = Plot.layout({
      hovermode: "x",
      dragmode: false,
      xaxis: Plot.timeAxis({ fixedrange: true, nticks: Math.ceil(chart.clientWidth / 90) }),
      yaxis: Plot.axis(`${unit} a day`, { rangemode: "tozero" }),
    });
    Plotly.react(chart, traces, layout, Plot.CONFIG);
  };

  const use = document.getElementById("use");
  if (use) {
    const data = Format.data("use-data");
    offerSpans(use, (days) => drawUse(use.querySelector(".chart"), data, days), 730);
  }

  const root = document.getElementById("departures");
  if (root) {
    const data = Format.data("departure-data");
    // The picture is drawn when it is first opened.
    let picture;
    const draw = () => {
      if (picture) return;
      picture = new Departures(root, data);
      offerSpans(root, (days) => picture.showLast(days), Infinity);
    };
    root.addEventListener("toggle", () => root.open && draw());
    if (root.open) draw();
    for (const link of document.querySelectorAll("[data-incident]")) {
      const { start, end } = data.incidents.find(({ id }) => id === link.dataset.incident);
      link.addEventListener("click", () => {
        Listing.open(root);
        picture.showAround(start, end);
      });
    }
  }
}
