// The verdict's fields: fills them for an event or a missed period, and reads them back.
"use strict";

class VerdictForm {
  // `onSpan` is called when the dates of a missed period change.
  constructor(form, onSpan) {
    this.form = form;
    this.fields = form.elements;
    this.marking = false;
    for (const field of [this.fields.first, this.fields.last]) {
      field.addEventListener("change", () => {
        this.listPeriods();
        onSpan();
      });
    }
    this.fields.period.addEventListener("change", () => this.hint());
    form.addEventListener("submit", (event) => event.preventDefault());
  }

  // With `marking`, the analyst chooses the dates, and `event` is only a suggestion.
  open(account, event, { marking = false, keepTyped = false } = {}) {
    const { fields } = this;
    const cause = keepTyped && this.renamed ? fields.cause.value : event?.cause;
    const valueDay = keepTyped && fields.value.value ? this.valuePeriod?.start : null;
    if (!keepTyped) this.clear();
    Object.assign(this, { account, event, marking, picked: false, valued: false, asked: false });
    this.form.hidden = !event;
    document.getElementById("dates").hidden = !marking;
    this.form.querySelector("[data-key=d]").hidden = marking;
    this.form.querySelector("[data-key=Escape]").hidden = !marking;
    fields.cause.value = cause ?? "";
    if (!event || !account.periods) return;
    this.setDates(event.start, event.end);
    if (valueDay !== null) this.choosePeriod(valueDay);
  }

  // Takes the account's new readings, and keeps the dates and all else that was typed.
  use(account) {
    const valueDay = this.valuePeriod?.start;
    this.account = account;
    this.listPeriods();
    this.choosePeriod(valueDay);
  }

  // If that period is no longer among those judged, none is chosen, so a value cannot slip.
  choosePeriod(start) {
    this.fields.period.value = this.account.periods.start.indexOf(start);
    if (!this.valuePeriod) document.getElementById("for").hidden = false;
    this.hint();
  }

  get valuePeriod() {
    const i = this.fields.period.value;
    const periods = this.account?.periods;
    return i && periods ? { start: periods.start[i], end: periods.end[i] } : null;
  }

  get renamed() {
    return this.fields.cause.value !== (this.event?.cause ?? "");
  }

  // Whether a value or another cause has been given, which only a single event can take.
  get edited() {
    return this.renamed || this.fields.value.value.trim() !== "";
  }

  // Says what the buttons will judge: `items`, which are `ticked` or on screen.
  aim(items, oneEvent, ticked) {
    const count = items.flatMap(({ members }) => members).length;
    const hidden = !(oneEvent || this.asked || this.edited);
    for (const part of this.form.querySelectorAll("[data-single]")) part.hidden = hidden;
    const scope = document.getElementById("scope");
    scope.hidden = !ticked || this.marking;
    scope.textContent = `For the selection: ${ListView.count(items)}.`;
    for (const part of this.form.querySelectorAll("[data-count]"))
      part.textContent = count > 1 || (count && ticked) ? Format.number(count) : "";
    const bills = count > 0 && items.every(({ finding }) => finding);
    for (const part of this.form.querySelectorAll("[data-meaning]"))
      part.hidden = bills !== (part.dataset.meaning === "bills");
  }

  // A field that is not on offer is shown all the same, so that what is typed lands where it was
  // meant to. The verdict is then refused, with the reason.
  focus(name) {
    this.asked ||= name !== "note";
    for (const part of this.form.querySelectorAll("[data-single]")) part.hidden &&= !this.asked;
    this.fields[name].focus();
  }

  get hasNextPeriod() {
    return this.fields.period.selectedIndex + 1 < this.fields.period.length;
  }

  nextPeriod() {
    this.valued = true;
    this.fields.period.selectedIndex++;
    this.clear();
    this.hint();
  }

  get typed() {
    return { value: this.fields.value.value, note: this.fields.note.value };
  }

  // Empties the value and the note, but for what is being typed for the next verdict already.
  clear() {
    for (const [name, text] of Object.entries(this.typed)) {
      const field = this.fields[name];
      const sent = this.sent?.[name] ?? "";
      const early = field === document.activeElement && text.startsWith(sent);
      field.value = early ? text.slice(sent.length) : "";
    }
    this.sent = null;
  }

  setDates(start, end) {
    this.fields.first.value = Format.iso(start);
    this.fields.last.value = Format.iso(end - 1);
    this.listPeriods();
  }

  // The indices of the periods being judged. None, if a date is outside the readings.
  get judged() {
    const [first, last] = [this.fields.first, this.fields.last].map((field) =>
      Format.dayOf(field.value),
    );
    const { periods } = this.account;
    const inside = periods.start[0] <= first && first <= last && last < periods.end.at(-1);
    return inside ? periods.within(first, last + 1) : [];
  }

  get span() {
    const {
      judged,
      account: { periods },
    } = this;
    return judged.length
      ? { start: periods.start[judged[0]], end: periods.end[judged.at(-1)] }
      : null;
  }

  // A click on the chart chooses the period for a value. When marking, two clicks choose the dates.
  pick(i) {
    const { start, end } = this.account.periods;
    if (this.marking) {
      const other = this.picked === false ? i : this.picked;
      this.picked = this.picked === false ? i : false;
      this.setDates(start[Math.min(i, other)], end[Math.max(i, other)]);
    } else if (this.event && this.judged.includes(i)) {
      this.fields.period.value = i;
      this.hint();
    }
  }

  listPeriods() {
    const {
      judged,
      account: { periods },
    } = this;
    this.fields.period.replaceChildren(
      ...judged.map((i) => new Option(Format.date(periods.start[i]), i)),
    );
    document.getElementById("for").hidden = judged.length < 2;
    this.hint();
  }

  hint() {
    const { own } = this.account.periods;
    const observed = own.observed[this.fields.period.value] ?? null;
    this.fields.value.placeholder = observed === null ? "" : `was ${Format.number(observed)}`;
    document.getElementById("unit").textContent = own.unit && `, ${own.unit}`;
  }

  // The verdict to send. Throws if the fields do not make one.
  read(verdict) {
    const { fields, span, account } = this;
    if (!span) {
      const readings = Format.period(account.periods.start[0], account.periods.end.at(-1));
      throw new Error(`choose a first and a last day, in that order, within the readings, ${readings}`);
    }
    const typed = fields.value.value.trim();
    // No commas: 1,250 is a thousand times more in one country than in the next.
    if (typed && !/^(\d+\.?\d*|\.\d+)$/.test(typed)) {
      throw new Error(
        "write the value in digits, zero or more, with a point and no commas: 1250.5",
      );
    }
    const confirmed = verdict === "confirmed";
    if (typed && !confirmed)
      throw new Error("this verdict keeps the readings; clear the value, or confirm");
    if (typed && !this.valuePeriod) throw new Error("choose the period that the value is for");
    const named = confirmed || (verdict === "real" && this.renamed);
    return {
      account: account.account,
      start: Format.iso(span.start),
      end: Format.iso(span.end),
      verdict,
      cause: (named && fields.cause.value) || null,
      value: typed ? Number(typed) : null,
      value_day: typed ? Format.iso(this.valuePeriod.start) : null,
      note: fields.note.value.trim(),
      seen: this.judged.map((i) => account.periods.own.observed[i]),
    };
  }
}
