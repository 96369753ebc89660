// The picture of accounts against time, in which a trouble shared by many shows as a stripe.
"use strict";

class Departures {
  constructor(root, data) {
    Object.assign(this, { root, data, accounts: data.accounts });
    this.chart = root.querySelector(".chart");
    this.caption = root.querySelector("[data-caption]");
    this.allRows = [0, this.accounts.key.length];
    this.allDays = [Scale.quantile(this.accounts.first, 0), Scale.quantile(this.accounts.end, 1)];
    const height = Math.min(Departures.TALLEST, 60 + Departures.NAMED_ROW * this.allRows[1]);
    this.chart.style.height = `${height}px`;
  }

  // In pixels: the picture's greatest height, a row with room for its name, and the least cell.
  static TALLEST = 560;
  static NAMED_ROW = 14;
  static CELL = 3;
  // Days shown on each side of an incident.
  static CONTEXT = 45;

  showLast(days) {
    const [first, end] = this.allDays;
    return this.draw(this.allRows, [Math.max(first, end - days), end]);
  }

  showAround(start, end) {
    const context = Math.max(Departures.CONTEXT, end - start);
    return this.draw(this.allRows, [start - context, end + context]);
  }

  async draw(...ranges) {
    const clip = ([from, to], [first, end]) => {
      const low = Math.min(Math.max(first, Math.floor(from)), end - 1);
      return [low, Math.max(Math.min(end, Math.ceil(to)), low + 1)];
    };
    const [rows, days] = [clip(ranges[0], this.allRows), clip(ranges[1], this.allDays)];
    const [height, width] = [this.chart.clientHeight - 50, this.chart.clientWidth - 60];
    const fit = (pixels) => Math.max(1, Math.floor(pixels / Departures.CELL));
    const grid = new DepartureGrid(this.data, rows, days, fit(height), fit(width));
    Object.assign(this, { grid, rows, days });

    const time = (day) => day * Format.DAY_MS;
    const cells = {
      type: "heatmap",
      x: grid.days.map(time),
      y: grid.rows,
      z: grid.cells,
      zmin: -100,
      zmax: 100,
      colorscale: ["less", "usual", "more"].map((name, i) => [i / 2, Plot.colour(name)]),
      showscale: false,
      hoverinfo: "none",
    };
    const incidents = this.data.incidents.filter(
      ({ start, end }) => start < days[1] && end > days[0],
    );
    const marks = {
      x: incidents.map(({ start, end }) =>
        time((Math.max(start, days[0]) + Math.min(end, days[1])) / 2),
      ),
      y: incidents.map(() => 0),
      yaxis: "y2",
      text: incidents.map(({ start, end, title }) =>
        Plot.label([title, Format.period(start, end)]),
      ),
      customdata: incidents,
      mode: "markers",
      marker: { symbol: "triangle-down", size: 11, color: Plot.colour("ink") },
      hoverinfo: "text",
      cliponaxis: false,
    };
    const named = height / (rows[1] - rows[0]) >= Departures.NAMED_ROW - 2;
    const blocks = this.blocks(rows);
    const layout = Plot.layout({
      xaxis: Plot.timeAxis({ range: days.map(time), nticks: Math.ceil(width / 90) }),
      yaxis: Plot.axis("", {
        ...(named ? this.nameTicks(rows) : this.blockTicks(blocks, height)),
        range: [rows[1], rows[0]],
        domain: [0, 1 - 14 / height],
        fixedrange: false,
        showgrid: false,
        zeroline: false,
      }),
      yaxis2: { domain: [1 - 14 / height, 1], range: [-1, 1], visible: false, fixedrange: true },
      shapes: blocks.slice(1).map(({ first }) => Departures.rule(first)),
    });
    const fresh = !this.chart.data;
    await Plotly.react(this.chart, [cells, marks], layout, Plot.CONFIG);
    if (fresh) this.listen();
    this.describeView();
  }

  static rule = (y) => ({
    type: "line",
    xref: "paper",
    x0: 0,
    x1: 1,
    y0: y,
    y1: y,
    line: { width: 1, color: Plot.colour("muted") },
  });

  // Each run of rows with one station and one way of reporting.
  blocks([first, end]) {
    const { station, grain } = this.accounts;
    const blocks = [];
    for (let row = first; row < end; row++) {
      const label = [station[row], grain[row] === "day" ? "daily" : "bills"].filter(Boolean);
      if (String(blocks.at(-1)?.label) !== String(label)) blocks.push({ label, first: row });
      blocks.at(-1).end = row + 1;
    }
    return blocks;
  }

  shortened(text) {
    const most = this.chart.clientWidth < 500 ? 10 : 22;
    return Plot.text(text.length > most ? `${text.slice(0, most - 1)}…` : text);
  }

  nameTicks([first, end]) {
    const names = this.accounts.account.slice(first, end);
    return {
      tickvals: names.map((_, i) => first + i + 0.5),
      ticktext: names.map((name) => this.shortened(name)),
      tickfont: { size: 11 },
    };
  }

  blockTicks(blocks, height) {
    const rowHeight = height / (blocks.at(-1).end - blocks[0].first);
    const roomy = blocks.filter(
      ({ first, end }) => (end - first) * rowHeight > 2 * Departures.NAMED_ROW,
    );
    // A label that every account shares says nothing, and takes a quarter of a phone's width.
    if (this.blocks(this.allRows).length === 1) return { showticklabels: false, ticks: "" };
    return {
      tickvals: roomy.map(({ first, end }) => (first + end) / 2),
      ticktext: roomy.map(({ label }) => label.map((text) => this.shortened(text)).join("<br>")),
    };
  }

  describeView() {
    const [accounts, days] = [this.grid.rows, this.grid.days].map((edges) => edges[1] - edges[0]);
    this.caption.textContent = [
      accounts > 1 ? `A row is the mean of ${accounts} accounts.` : "A row is one account.",
      days > 1 ? `A column is the worst of ${days} days.` : "A column is one day.",
    ].join(" ");
  }

  describeCell([r, c]) {
    const { rows, drawn, cells } = this.grid;
    const { account, name } = this.accounts;
    const [first, last] = [rows[r], rows[r + 1] - 1];
    const who =
      first < last ? `${account[first]} to ${account[last]}` : (name[first] ?? account[first]);
    const size = Math.round(Math.abs(cells[r][c]));
    let what = `about ${size}% ${cells[r][c] < 0 ? "below" : "above"} expected use`;
    if (size === 0) what = cells[r][c] === null ? "no reading" : "within the expected range";
    if (size === 100) what = cells[r][c] < 0 ? "next to no use" : "twice the expected use, or more";
    this.caption.textContent = `${who}, ${Format.date(drawn[c])}: ${what}.`;
  }

  // A click opens the account; where a row stands for several, it zooms in on them.
  open([r]) {
    const [first, end] = this.grid.rows.slice(r, r + 2);
    if (end - first === 1) location.href = `accounts/${this.accounts.key[first]}.html`;
    else this.draw([first - 10, end + 10], this.days);
  }

  listen() {
    const { chart } = this;
    chart.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => key.includes(".range["))) return;
      const { xaxis, yaxis } = chart.layout;
      const days = "xaxis.range[0]" in change ? xaxis.range.map(Plot.day) : this.days;
      this.draw([...yaxis.range].reverse(), days);
    });
    chart.on(
      "plotly_hover",
      ({ points: [at] }) => at.customdata ?? this.describeCell(at.pointIndex),
    );
    chart.on("plotly_unhover", () => this.describeView());
    chart.on("plotly_click", ({ points: [{ customdata: incident, pointIndex }] }) =>
      incident ? this.showAround(incident.start, incident.end) : this.open(pointIndex),
    );
  }
}
