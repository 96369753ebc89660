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
  open(account, event, marking = false) {
    Object.assign(this, { account, event, marking, picked: false });
    this.clear();
    this.form.hidden = !event;
    document.getElementById("dates").hidden = !marking;
    this.form.querySelector("[data-key=d]").hidden = marking;
    this.form.querySelector("[data-key=Escape]").hidden = !marking;
    if (!event) return;
    this.fields.cause.value = event.cause ?? "";
    this.setDates(event.start, event.end);
  }

  // Says what the buttons will judge: the `selection`, else an incident's `members`, else one event.
  // A cause or a value belongs to one event, so those fields are offered only then.
  aim(selection, members) {
    const events = selection.length ? selection.flatMap((item) => item.members) : members;
    const many = Boolean(events) && !this.marking;
    for (const part of this.form.querySelectorAll("[data-single]")) part.hidden = many;
    const scope = document.getElementById("scope");
    scope.hidden = !(many && selection.length);
    if (!scope.hidden)
      scope.textContent = `For the selection: ${Format.counted(events.length, "event")}.`;
    for (const count of this.form.querySelectorAll("[data-count]"))
      count.textContent = many ? Format.number(events.length) : "";
  }

  get hasNextPeriod() {
    return this.fields.period.selectedIndex + 1 < this.fields.period.length;
  }

  nextPeriod() {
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

  // The indices of the periods being judged.
  get judged() {
    const [first, last] = [this.fields.first, this.fields.last].map((field) =>
      Format.dayOf(field.value),
    );
    return first <= last ? this.account.periods.within(first, last + 1) : [];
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
    if (!span) throw new Error("choose a first and a last day within the account's readings");
    const typed = fields.value.value.trim();
    // No commas: 1,250 is a thousand times more in one country than in the next.
    if (typed && !/^(\d+\.?\d*|\.\d+)$/.test(typed)) {
      throw new Error(
        "write the value in digits, zero or more, with a point and no commas: 1250.5",
      );
    }
    const confirmed = verdict === "confirmed";
    if (typed && !confirmed)
      throw new Error("a dismissed event keeps its readings; clear the value, or confirm");
    return {
      account: account.account,
      start: Format.iso(span.start),
      end: Format.iso(span.end),
      verdict,
      cause: (confirmed && fields.cause.value) || null,
      value: typed ? Number(typed) : null,
      value_day: typed ? Format.iso(account.periods.start[fields.period.value]) : null,
      note: fields.note.value.trim(),
      seen: this.judged.map((i) => account.periods.own.observed[i]),
    };
  }
}
