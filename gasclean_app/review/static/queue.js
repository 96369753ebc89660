// The queue: which event is up, and what each action does.
"use strict";

class Queue {
  constructor() {
    const query = new URLSearchParams(location.search);
    this.only = query.get("account"); // an account's key, to review that account alone
    this.events = [];
    this.event = null;
    this.account = null;
    this.asked = 0;
    this.turns = new Turns(
      (message) => this.view.say("problem", message),
      () => this.idle(),
    );
    // What can be undone. It outlives a reload of the page.
    this.given = JSON.parse(sessionStorage.getItem("given") ?? "[]");
    this.view = new QueueView((i) => {
      this.form.pick(i);
      if (this.form.marking) this.showSpan();
    });
    this.form = new VerdictForm(document.getElementById("verdict"), () => this.showSpan());

    const first = query.get("event");
    this.act("Not loaded", async () => {
      await this.load(first);
      await this.show(this.events.find(({ id }) => id === first) ?? this.events[0]);
    });
  }

  static AHEAD = 20;
  static POLL_MS = 700;

  get position() {
    return this.events.findIndex(({ id }) => id === this.event?.id);
  }

  act(failure, action) {
    this.view.say("problem", null);
    this.turns.add(failure, action);
  }

  idle() {
    this.enable();
    if (this.listIsOld) this.loadQuietly();
  }

  enable() {
    const { position, events } = this;
    this.view.enable({
      k: position > 0,
      j: position + 1 < events.length,
      u: this.given.length,
      m: this.account,
    });
  }

  // Fetches the list again. The event on screen keeps its place, whatever has become of it.
  async load(wanted = null, position = this.position) {
    const asked = ++this.asked;
    const answer = await Api.queue({
      limit: position + Queue.AHEAD,
      account: this.only,
      event: wanted,
    });
    if (asked !== this.asked) return;
    this.events = answer.events;
    this.hold(this.event);
    this.view.progress(answer);
    this.enable();

    if (this.publishing && !answer.publishing) this.published();
    this.publishing = answer.publishing;
    clearTimeout(this.timer);
    if (answer.publishing && !answer.error)
      this.timer = setTimeout(() => this.loadQuietly(), Queue.POLL_MS);
  }

  // The tables now show the verdicts. The chart follows; the event and its fields stay as they are.
  async published() {
    Api.accounts.clear();
    const { account } = this;
    if (!this.event && !this.form.marking) {
      this.turns.add("Not loaded", () => this.event ?? this.show(this.events[0]));
    } else if (account.key === this.changed) {
      const fresh = await Api.account(account.key).catch(() => account);
      if (account === this.account) await this.view.timeline.use(fresh.periods).draw();
    }
  }

  // In the background. It waits for any action, whose own request for the list it would displace.
  loadQuietly() {
    this.listIsOld = this.turns.busy;
    if (this.listIsOld) return;
    this.load().catch((error) =>
      this.view.say("publishing", `The list is not up to date: ${error.message}.`),
    );
  }

  hold(event) {
    if (!event || this.events.some(({ id }) => id === event.id)) return;
    // Not by rank, which every dismissal renumbers.
    this.events = [event, ...this.events].sort((a, b) => b.priority - a.priority);
  }

  async show(event = null) {
    const key = event?.key ?? this.only;
    this.account = key ? await Api.account(key) : null;
    this.event = event;
    this.hold(event);
    this.form.open(this.account, event);
    await this.view.show(this.account, event);
    this.shownAt = performance.now();
    const next = this.events[this.position + 1];
    if (next) Api.account(next.key);
  }

  move(step) {
    this.act("Not loaded", async () => {
      const event = this.events[this.position + step];
      if (!event) return;
      await this.show(event);
      this.loadQuietly();
    });
  }

  // `pressedAt` is when the key went down, which may be well before the page hears of it.
  judge(verdict, pressedAt) {
    const typed = this.form.typed;
    this.act("Not saved", async () => {
      const { account, event, form } = this;
      if (!form.event || (form.marking && verdict === "dismissed")) return;
      if (pressedAt < this.shownAt)
        throw new Error("the key was pressed before this was on screen. Look, and press it again");
      const body = form.read(verdict);
      form.sent = typed;
      const { verdict_id: id } = await Api.give(body).catch((error) => this.reshow(error));
      this.changed = account.key;
      const what = `${account.account}, ${Format.period(form.span.start, form.span.end)}`;
      const done = form.marking
        ? "Marked"
        : body.value !== null
          ? "Corrected"
          : verdict === "confirmed"
            ? "Confirmed"
            : "Dismissed";
      this.remember([...this.given, { id, what, event: form.marking ? null : event }]);
      this.view.say(
        "status",
        `${done} ${what}${body.value === null ? "" : `: ${body.value} ${account.periods.unit}`.trimEnd()}.`,
      );
      await this.moveOn(body).catch((error) =>
        this.view.say("problem", `Saved, but ${error.message}.`),
      );
    });
  }

  // The readings changed under the page: draw the new ones before anything is judged.
  async reshow(error) {
    if (error.status === 409) {
      Api.accounts.clear();
      this.event = null;
      await this.load();
      await this.show(this.events[0]);
    }
    throw error;
  }

  async moveOn({ value }) {
    const { event, form, position } = this;
    this.publishing = true;
    this.view.say("publishing", QueueView.PUBLISHING);
    this.asked++; // an answer on its way still lists the event just judged
    const { period } = form.fields;
    if (!form.marking && value !== null && period.selectedIndex + 1 < period.length) {
      // The event's other periods may need values too.
      period.selectedIndex++;
      form.clear();
      form.hint();
      this.shownAt = performance.now();
      this.view.part("status").append(" Enter the next period's value, or confirm to move on.");
    } else if (form.marking) {
      await this.show(event);
    } else {
      this.events.splice(position, 1);
      if (position >= this.events.length) {
        // A quick analyst can get to the end of the list before it is fetched again.
        this.event = null;
        await this.load(null, position);
      }
      await this.show(this.events[position] ?? this.events[0]);
    }
    this.loadQuietly();
  }

  undo() {
    this.act("Not undone", async () => {
      const last = this.given.at(-1);
      if (!last) return;
      await Api.undo(last.id).catch((error) => {
        // Already undone elsewhere: it must not block the ones before it.
        if (error.status === 400) this.remember(this.given.slice(0, -1));
        throw error;
      });
      this.remember(this.given.slice(0, -1));
      this.view.say("status", `Took back the verdict on ${last.what}.`);
      this.publishing = true;
      await this.show(last.event ?? this.event);
      this.changed = this.account?.key;
      this.loadQuietly();
    });
  }

  remember(given) {
    this.given = given;
    sessionStorage.setItem("given", JSON.stringify(given));
  }

  mark() {
    this.act("Not loaded", () => this.startMarking());
  }

  startMarking() {
    if (!this.account || this.form.marking) return;
    const { start, end } = this.account.periods;
    const i = this.account.periods.within(...this.view.timeline.window).at(-1) ?? start.length - 1;
    this.form.open(this.account, { start: start[i], end: end[i] }, true);
    this.view.describe(
      ["Mark a missed period"],
      "Click its first and its last period on the chart, or type the dates.",
    );
    this.showSpan();
    this.form.fields.first.focus();
  }

  cancel() {
    this.turns.add("Not loaded", () => this.form.marking && this.show(this.event));
  }

  showSpan() {
    this.view.highlight(this.account, this.form.span);
  }
}
