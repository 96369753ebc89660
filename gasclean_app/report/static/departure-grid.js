// Fits every account's departures from expected use to a grid that the screen can show.
"use strict";

class DepartureGrid {
  // `rows` and `days` are the half-open ranges in view. The grid has at most `height` by `width` cells.
  constructor(data, rows, days, height, width) {
    this.data = data;
    this.rows = DepartureGrid.edges(rows, height);
    this.days = DepartureGrid.edges(days, width);
    const { row, start, days: length } = data.spans;
    this.spans = [...row.keys()].filter(
      (i) =>
        row[i] >= rows[0] &&
        row[i] < rows[1] &&
        start[i] < days[1] &&
        start[i] + length[i] > days[0],
    );
    this.drawn = this.worstDays();
    this.fill();
  }

  // Cuts a range into at most `most` parts of one whole length; the last may be shorter.
  static edges([first, end], most) {
    const step = Math.ceil((end - first) / most);
    const count = Math.ceil((end - first) / step);
    return Array.from({ length: count + 1 }, (_, i) => Math.min(end, first + i * step));
  }

  static indexOf(edges, value) {
    return Math.max(
      0,
      Math.min(edges.length - 2, Math.floor((value - edges[0]) / (edges[1] - edges[0]))),
    );
  }

  // The day that stands for each column: the one with the most departure in it. A mean over the
  // column would fade a one-day outage to nothing in a history of twenty years.
  worstDays() {
    const { days, data } = this;
    const { start, days: length, departure } = data.spans;
    const [first, end] = [days[0], days.at(-1)];
    const total = new Float64Array(end - first + 1);
    for (const i of this.spans) {
      const size = departure[i] === data.no_reading ? 50 : Math.abs(departure[i]);
      total[Math.max(start[i], first) - first] += size;
      total[Math.min(start[i] + length[i], end) - first] -= size;
    }
    for (let day = 1; day < total.length; day++) total[day] += total[day - 1];
    return days.slice(0, -1).map((from, column) => {
      const part = total.subarray(from - first, days[column + 1] - first);
      return from + part.indexOf(Math.max(...part));
    });
  }

  // Each cell gets the mean departure of its accounts, or null where most have no reading.
  fill() {
    const { rows, data } = this;
    const blank = () => rows.slice(1).map(() => new Float64Array(this.drawn.length));
    const [sum, open, missing] = [blank(), blank(), blank()];
    const add = (grid, row, start, end, amount) => {
      const cells = grid[DepartureGrid.indexOf(rows, row)];
      for (let c = DepartureGrid.indexOf(this.days, start); this.drawn[c] < end; c++)
        if (this.drawn[c] >= start) cells[c] += amount;
    };
    for (let row = rows[0]; row < rows.at(-1); row++)
      add(open, row, data.accounts.first[row], data.accounts.end[row], 1);
    const { row, start, days, departure } = data.spans;
    for (const i of this.spans) {
      const gap = departure[i] === data.no_reading;
      add(gap ? missing : sum, row[i], start[i], start[i] + days[i], gap ? 1 : departure[i]);
    }
    this.cells = sum.map((cells, r) =>
      Array.from(cells, (total, c) =>
        2 * missing[r][c] >= open[r][c] ? null : total / (open[r][c] - missing[r][c]),
      ),
    );
  }
}
