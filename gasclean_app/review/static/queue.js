// The queue: which item is up, and what each action does. An item is an event or an incident.
"use strict";

class Queue {
  constructor() {
    this.item = null;
    this.event = null; // the one that is drawn: the item itself, or one of an incident's
    this.account = null;
    // What can be undone. It outlives a reload of the page.
    this.given = JSON.parse(sessionStorage.getItem("verdicts") ?? "[]");
    this.turns = new Turns(
      (message) => this.view.say("problem", message),
      () => this.idle(),
    );
    this.filters = new Filters(document.getElementById("filters"), () => this.start());
    this.list = new QueueList(this.filters);
    this.view = new QueueView({
      pick: (i) => {
        this.form.pick(i);
        if (this.form.marking) this.showSpan();
      },
      open: (item) => this.act("Not loaded", () => this.show(item)),
      toggle: (item) => this.act("Not selected", () => this.list.toggle(item)),
      member: (i) => this.act("Not loaded", () => this.show(this.item, i)),
    });
    this.form = new VerdictForm(document.getElementById("verdict"), () => this.showSpan());
    this.start(new URLSearchParams(location.search).get("event"));
  }

  static POLL_MS = 700;
  static MORE = 100;
  static UNDOABLE = 200; // the browser's storage is small

  get position() {
    return this.list.indexOf(this.item);
  }

  act(failure, action) {
    this.view.say("problem", null);
    this.turns.add(failure, action);
  }

  idle() {
    this.render();
    if (this.listIsOld) this.loadQuietly();
  }

  render() {
    const { position, list } = this;
    this.view.list.show(list, this.item);
    this.form.aim([...list.selected.values()], this.item?.incident && this.item.members);
    this.view.enable({
      k: position > 0,
      j: position + 1 < list.items.length,
      u: this.given.length,
      m: this.account,
    });
  }

  // From the top of the list, or from the event `wanted`.
  start(wanted = null) {
    this.act("Not loaded", () => {
      this.list.reset();
      return this.restart(wanted);
    });
  }

  async restart(wanted = null) {
    await this.load({ wanted, position: 0, keep: false });
    await this.show(this.list.items.find(({ id }) => id === wanted) ?? this.list.items[0]);
  }

  // Fetches the list again. Unless told not to `keep` it, the item on screen keeps its place.
  async load({ wanted = null, position = this.position, keep = true } = {}) {
    const answer = await this.list.load(position, wanted);
    if (!answer) return;
    if (keep) this.list.hold(this.item);
    this.view.progress(answer);
    if (!this.turns.busy) this.render();

    if (this.publishing && !answer.publishing) this.published();
    this.publishing = answer.publishing;
    clearTimeout(this.timer);
    if (answer.publishing && !answer.error)
      this.timer = setTimeout(() => this.loadQuietly(), Queue.POLL_MS);
  }

  // In the background. It waits for any action, whose own request for the list it would displace.
  loadQuietly() {
    this.listIsOld = this.turns.busy;
    if (this.listIsOld) return;
    this.load().catch((error) =>
      this.view.say("publishing", `The list is not up to date: ${error.message}.`),
    );
  }

  // The tables now show the verdicts. The chart follows; the item and its fields stay as they are.
  async published() {
    Api.accounts.clear();
    const { account } = this;
    if (!this.item && !this.form.marking) {
      this.turns.add("Not loaded", () => this.item ?? this.show(this.list.items[0]));
    } else if (account.key === this.changed) {
      const fresh = await Api.account(account.key).catch(() => account);
      if (account === this.account) await this.view.timeline.use(fresh.periods).draw();
    }
  }

  async show(item = null, member = 0) {
    const event = item?.incident ? item.members[member] : item;
    const key = event?.key ?? this.filters.values.account;
    this.account = key ? await Api.account(key) : null;
    Object.assign(this, { item, event });
    this.list.hold(item);
    this.form.open(this.account, event);
    await this.view.show(this.account, item, event, this.filters.narrowed);
    this.shownAt = performance.now();
    const next = this.list.items[this.position + 1];
    if (next) Api.account(next.key);
  }

  move(step) {
    this.act("Not loaded", async () => {
      const item = this.list.items[this.position + step];
      if (!item) return;
      await this.show(item);
      this.loadQuietly();
    });
  }

  // To the next of an incident's events, and from its last to its first.
  nextMember() {
    this.act("Not loaded", () => {
      const { item, event } = this;
      if (item?.incident)
        return this.show(item, (item.members.indexOf(event) + 1) % item.members.length);
    });
  }

  // Makes the drawn event of an incident an item of its own.
  judgeApart() {
    this.act("Not loaded", () => this.item?.incident && this.restart(this.event.id));
  }

  select() {
    this.act("Not selected", () => this.item && this.list.toggle(this.item));
  }

  selectAll() {
    this.act("Not selected", async () => {
      this.list.least = this.list.left;
      await this.load();
      this.list.selectAll();
    });
  }

  listMore() {
    this.act("Not loaded", () => {
      this.list.least = this.list.items.length + Queue.MORE;
      return this.load();
    });
  }

  // `pressedAt` is when the key went down, which may be well before the page hears of it.
  judge(verdict, pressedAt) {
    const { form, list } = this;
    const { typed } = form;
    this.act("Not saved", async () => {
      if (!form.event || (form.marking && verdict === "dismissed")) return;
      if (pressedAt < this.shownAt)
        throw new Error("the key was pressed before this was on screen. Look, and press it again");
      const items = list.selected.size ? [...list.selected.values()] : [this.item];
      const many = !form.marking && (list.selected.size || this.item.incident);
      const saving = many ? this.saveMany(items, verdict) : this.saveOne(verdict);
      const moveOn = await saving.catch((error) => this.reshow(error));
      form.sent = typed;
      this.publishing = true;
      this.view.say("publishing", QueueView.PUBLISHING);
      await moveOn().catch((error) => this.view.say("problem", `Saved, but ${error.message}.`));
      this.loadQuietly();
    });
  }

  // This and `saveMany` return what to do next, whose failure does not mean that nothing was saved.
  async saveOne(verdict) {
    const { account, item, form } = this;
    const body = form.read(verdict);
    const { verdict_id: id } = await Api.give(body);
    const what = `${account.account}, ${Format.period(form.span.start, form.span.end)}`;
    this.remember([...this.given, { ids: [id], what, item: form.marking ? null : item }]);
    this.changed = account.key;

    const corrected = body.value !== null;
    const done = form.marking ? "Marked" : corrected ? "Corrected" : QueueView.DONE[verdict];
    const value = corrected ? `: ${body.value} ${account.periods.own.unit}`.trimEnd() : "";
    this.view.say("status", `${done} ${what}${value}.`);
    if (form.marking) return () => this.show(item);
    return corrected && form.hasNextPeriod
      ? () => this.nextPeriod()
      : () => this.leave(item.members);
  }

  async saveMany(items, verdict) {
    const events = items.flatMap(({ members }) => members);
    const incident = items.length === 1 ? items[0].incident : null;
    const { verdict_ids: ids } = await Api.giveMany({
      events: Object.fromEntries(events.map(({ id, seen }) => [id, seen])),
      verdict,
      note: this.form.typed.note.trim(),
      incident: incident?.id,
    });
    const count = Format.counted(ids.length, "event");
    const what = incident
      ? `the ${incident.title.toLowerCase()} of ${incident.when} (${count})`
      : count;
    this.remember([...this.given, { ids, what, item: items[0] }]);
    this.view.say("status", `${QueueView.DONE[verdict]} ${what}.`);
    this.list.reset();
    return () => this.leave(events);
  }

  // The readings changed under the page: draw the new ones before anything is judged.
  async reshow(error) {
    if (error.status === 409) {
      Api.accounts.clear();
      this.list.reset();
      await this.restart();
    }
    throw error;
  }

  // An event's other periods may need values too.
  async nextPeriod() {
    this.form.nextPeriod();
    this.shownAt = performance.now();
    this.view.part("status").append(" Enter the next period's value, or confirm to move on.");
  }

  // On to the first item, from the one on screen, that still waits now that `events` are judged.
  async leave(events) {
    const { list } = this;
    const later = new Set(list.items.slice(this.position).map(({ id }) => id));
    list.remove(events);
    let next = list.items.find(({ id }) => later.has(id));
    if (!next) {
      // A quick analyst can get to the end of the list before it is fetched again.
      const position = list.items.length;
      await this.load({ position, keep: false });
      next = list.items[position] ?? list.items[0];
    }
    await this.show(next);
  }

  undo() {
    this.act("Not undone", async () => {
      const last = this.given.at(-1);
      if (!last) return;
      await Api.undo(last.ids).catch((error) => {
        // Already undone elsewhere: it must not block the ones before it.
        if (error.status === 400) this.remember(this.given.slice(0, -1));
        throw error;
      });
      this.remember(this.given.slice(0, -1));
      this.view.say("status", `Took back the verdict on ${last.what}.`);
      this.publishing = true;
      await this.show(last.item ?? this.item);
      this.changed = this.account?.key;
      this.loadQuietly();
    });
  }

  remember(given) {
    this.given = given;
    try {
      sessionStorage.setItem("verdicts", JSON.stringify(given.slice(-Queue.UNDOABLE)));
    } catch {
      sessionStorage.removeItem("verdicts"); // too large to keep: undo then lasts until a reload
    }
  }

  mark() {
    this.act("Not loaded", () => {
      if (!this.account || this.form.marking) return;
      const { periods } = this.account;
      const i = periods.within(...this.view.timeline.window).at(-1) ?? periods.indices.at(-1);
      this.form.open(this.account, { start: periods.start[i], end: periods.end[i] }, true);
      this.view.describe(
        ["Mark a missed period"],
        "Click its first and its last period on the chart, or type the dates.",
      );
      this.showSpan();
      this.form.fields.first.focus();
    });
  }

  // Leaves off marking, or else clears the selection.
  cancel() {
    this.turns.add("Not loaded", () =>
      this.form.marking ? this.show(this.item) : this.list.reset(),
    );
  }

  showSpan() {
    this.view.highlight(this.account, this.form.span);
  }
}
