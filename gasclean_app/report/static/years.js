// An account's years side by side, and its cumulative excess over the year before.
"use strict";

const YearCharts = {
  // The latest years are told apart by colour and dash; older ones are a grey background.
  STYLES: [
    ["observed", { width: 2.6 }],
    ["fitted", { width: 1.8 }],
    ["flag", { width: 1.5, dash: "4px,3px" }],
  ],

  // Corrected use by year and month. A bill is shared by day, and a month with a hole is left out.
  months({ start, end, corrected, days, indices }) {
    const years = new Map();
    for (const i of indices.filter((i) => corrected[i] !== null)) {
      for (let day = start[i]; day < end[i]; day++) {
        const date = new Date(day * Format.DAY_MS);
        const year = date.getUTCFullYear();
        if (!years.has(year))
          years.set(
            year,
            Format.MONTHS.map(() => ({ use: 0, days: 0 })),
          );
        const month = years.get(year)[date.getUTCMonth()];
        month.use += corrected[i] / days[i];
        month.days++;
      }
    }
    const length = (year, month) => new Date(Date.UTC(year, month + 1, 0)).getUTCDate();
    return [...years]
      .map(([year, months]) => [
        year,
        months.map(({ use, days }, m) => (days === length(year, m) ? use : null)),
      ])
      .filter(([, use]) => use.some(Number.isFinite));
  },

  drawMonths(chart, periods) {
    const years = YearCharts.months(periods);
    const traces = years.map(([year, use], i) => {
      const age = years.length - 1 - i;
      const [colour, style] = YearCharts.STYLES[age] ?? ["faint", { width: 1 }];
      const old = age >= YearCharts.STYLES.length;
      return {
        ...Plot.line(old ? "Earlier" : String(year), Format.MONTHS, use, colour, style),
        mode: old ? "lines" : "lines+markers",
        marker: { size: 5 },
        showlegend: age <= YearCharts.STYLES.length,
        text: use.map((value, m) =>
          Plot.label([`${Format.MONTHS[m]} ${year}`, periods.amount(value)]),
        ),
        hoverinfo: "text",
      };
    });
    const layout = Plot.layout({
      dragmode: false,
      showlegend: true,
      legend: { ...Plot.LEGEND, traceorder: "reversed" },
      xaxis: Plot.axis("", {
        type: "category",
        showgrid: false,
        tickangle: 0,
        dtick: chart.clientWidth < 450 ? 2 : 1, // twelve names collide on a phone
        range: [-0.3, 11.3],
      }),
      yaxis: Plot.axis(`${periods.unit || "Use"} a month`, { rangemode: "tozero" }),
    });
    return Plotly.react(chart, traces, layout, Plot.CONFIG);
  },

  drawExcess(chart, periods, { start, end, excess }) {
    const days = [start[0], ...end];
    const total = [0, ...excess];
    const trace = {
      ...Plot.line(
        "Excess",
        days.map((day) => day * Format.DAY_MS),
        total,
        "observed",
        { width: 2 },
      ),
      fill: "tozeroy",
      fillcolor: Plot.colour("band"),
      text: days.map((day, i) =>
        Plot.label([
          `To ${Format.date(day - 1)}`,
          `${periods.amount(Math.abs(total[i]))} ${total[i] < 0 ? "less" : "more"}`,
        ]),
      ),
      hoverinfo: "text",
    };
    const layout = Plot.layout({
      dragmode: false,
      hovermode: "x",
      xaxis: Plot.timeAxis({ fixedrange: true, nticks: Math.ceil(chart.clientWidth / 90) }),
      yaxis: Plot.axis(periods.unit || "Use"),
    });
    return Plotly.react(chart, [trace], layout, Plot.CONFIG);
  },
};
