// One account's periods, arranged for drawing.
"use strict";

class Periods {
  constructor(data) {
    Object.assign(this, data.periods);
    this.forecast = data.forecast;
    this.events = data.events;
    this.causes = data.causes;
    this.hours = data.hours;
    this.unit = data.unit;
    // Verdicts are given in the account's own unit, whichever one is shown.
    this.own = data.own ?? { unit: this.unit, observed: this.observed };
    this.station = data.station;
    this.scale = data.temperature_unit;
    this.temperature = this.temperature_f.map((each) =>
      each === null ? null : Format.degrees(each, this.scale),
    );
    this.indices = this.start.map((_, i) => i);
    this.days = this.start.map((start, i) => this.end[i] - start);
    this.daily = this.days.every((days) => days === 1);
    // A bill would dwarf the days beside it, so an account with both is drawn as use a day.
    const single = this.days.filter((days) => days === 1).length;
    this.perDay = !this.daily && single >= Periods.FEWEST_DAYS;
    this.x = Periods.middles(this);

    const byRank = new Map(this.events.map((event) => [event.rank, event]));
    this.eventAt = this.event_rank.map((rank) => byRank.get(rank) ?? null);
  }

  // Fewer one-day periods than this are odd bills, not daily readings.
  static FEWEST_DAYS = 7;

  // A day is drawn at its own date, and a bill halfway through.
  static middles({ start, end }) {
    return start.map((first, i) => ((first + end[i] - 1) / 2) * Format.DAY_MS);
  }

  static rates(values, { start, end }) {
    return values.map((value, i) => (value === null ? null : value / (end[i] - start[i])));
  }

  get axisTitle() {
    const unit = this.unit || "Use";
    return this.perDay || this.daily ? `${unit} a day` : `${unit} a bill`;
  }

  // Period totals as the time charts draw them.
  drawn(values, periods = this) {
    return this.perDay ? Periods.rates(values, periods) : values;
  }

  within(start, end) {
    return this.indices.filter((i) => this.end[i] > start && this.start[i] < end);
  }

  // The flagged periods, by cause.
  flagged() {
    const groups = new Map();
    this.eventAt.forEach((event, i) => {
      if (!event) return;
      const name = event.verdict === "dismissed" ? "dismissed" : event.cause;
      if (!groups.has(name)) groups.set(name, []);
      groups.get(name).push(i);
    });
    return [...groups].map(([name, at]) => ({ style: this.causes[name], at }));
  }

  amount(value) {
    return value === null ? "none" : `${Format.number(value)} ${this.unit}`.trim();
  }

  // The lines of a period's hover label.
  describe(i) {
    const lines = [Format.period(this.start[i], this.end[i])];
    const event = this.eventAt[i];
    if (event)
      lines.push(this.causes[event.cause].label + (event.verdict ? `, ${event.verdict}` : ""));
    lines.push(
      this.observed[i] === null ? "No reading" : `Observed ${this.amount(this.observed[i])}`,
    );
    if (this.expected[i] !== null) {
      const band = `${Format.number(this.lower[i])} to ${Format.number(this.upper[i])}`;
      lines.push(`Expected ${Format.number(this.expected[i])} (${band})`);
    }
    if (this.isCorrected(i)) lines.push(`Corrected ${Format.number(this.corrected[i])}`);
    if (this.isCleaned(i)) lines.push(`Cleaned for forecasts ${Format.number(this.cleaned[i])}`);
    if (this.temperature[i] !== null)
      lines.push(`${Math.round(this.temperature[i])} °${this.scale}`);
    return lines;
  }

  // A gap was filled, or a metering fault repaired.
  isCorrected(i) {
    return this.corrected[i] !== null && this.corrected[i] !== this.observed[i];
  }

  // Gas that was really burnt, and that a forecaster should not learn from.
  isCleaned(i) {
    return this.cleaned[i] !== null && this.cleaned[i] !== this.corrected[i];
  }
}
