// The queue: which item is on screen. An item is an event, an incident or a bill finding.
"use strict";

class Queue {
  constructor() {
    this.item = null;
    this.event = null; // the one that is drawn: the item itself, or one of an incident's
    this.account = null;
    this.gone = false; // a run has withdrawn the item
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
      member: (member) => this.act("Not loaded", () => this.showMember(member)),
    });
    this.form = new VerdictForm(document.getElementById("verdict"), () => this.showSpan());
    this.judging = new Judging(this);
    const query = new URLSearchParams(location.search);
    this.start(query.get("event") ?? query.get("finding"));
  }

  static POLL_MS = 700;
  static MORE = 100;

  get position() {
    return this.list.indexOf(this.item);
  }

  // The items that a verdict would now be on.
  get subjects() {
    if (this.form.marking) return [];
    return this.list.selected.size ? [...this.list.selected.values()] : [this.item].filter(Boolean);
  }

  // Whether that is just the event on screen, or the days being marked: only these take a value.
  get oneEvent() {
    const { subjects, item } = this;
    return subjects.every(({ id }) => id === item?.id && !item.incident && !item.finding);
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
    const { position, list, subjects } = this;
    this.view.list.show(list, this.item);
    this.form.aim(subjects, this.oneEvent, list.selected.size > 0);
    const open = !(this.gone && subjects.includes(this.item));
    this.view.enable({
      k: position > 0,
      j: position + 1 < list.items.length,
      u: this.judging.given.last,
      m: this.account?.periods,
      c: open,
      d: open,
      r: open && !subjects.some(({ finding }) => finding),
    });
  }

  // From the top of the list, or from the event or finding `wanted`.
  start(wanted = null) {
    this.act("Not loaded", async () => {
      const { list } = this;
      list.reset();
      list.apart = null;
      try {
        this.filters.check();
        await this.load({ wanted, position: 0, keep: false });
        const first = wanted ? list.items.find(({ id }) => id === wanted) : list.items[0];
        if (wanted && !first) throw new Error("what this link names is no longer in the tables");
        await this.show(first);
      } catch (error) {
        this.showNothing();
        throw error;
      }
    });
  }

  // Nothing of an earlier list may stay under the keys.
  showNothing() {
    Object.assign(this, { item: null, event: null, account: null });
    this.list.remove(this.list.items.flatMap(({ members }) => members));
    this.form.open(null, null);
    this.view.showNothing();
    clearTimeout(this.timer);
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
    const { account } = this;
    if (!this.item && !this.form.marking) {
      this.turns.add("Not loaded", () => this.item ?? this.show(this.list.items[0]));
    } else if (account.key === this.changed && account.periods) {
      const fresh = await Api.account(account.key).catch(() => account);
      if (account === this.account) await this.view.timeline.use(fresh.periods).draw();
    }
  }

  // Fetches the account again, under a period that is being marked.
  async redraw() {
    this.account = await Api.account(this.account.key);
    this.form.use(this.account);
    await this.view.timeline.use(this.account.periods).draw();
    this.shownAt = performance.now();
  }

  async show(item = null, { member = 0, gone = false, keepTyped = false } = {}) {
    const { list } = this;
    const event = item?.incident ? item.members[member] : item;
    const key = event?.key ?? this.filters.values.account;
    this.account = key ? await Api.account(key, event) : null;
    Object.assign(this, { item, event, gone });
    if (item?.id !== list.apart) list.apart = null;
    list.hold(item);
    this.form.open(this.account, event, { keepTyped });
    await this.view.show(this.account, item, event);
    if (!item) this.view.describeEmpty(this.filters, list.smallLeft);
    if (gone) this.view.describeGone(item);
    this.shownAt = performance.now();
    const next = list.items[this.position + 1];
    if (next) Api.account(next.key).catch(() => {}); // fetched ahead; a failure shows when it is due
  }

  showMember(member) {
    return this.show(this.item, { member, gone: this.gone, keepTyped: true });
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
        return this.showMember((item.members.indexOf(event) + 1) % item.members.length);
    });
  }

  // Makes the drawn event of an incident an item of its own, until it is judged or left.
  judgeApart() {
    this.act("Not loaded", async () => {
      const { item, event, list } = this;
      if (!item?.incident) return;
      await this.load({ wanted: event.id, keep: false });
      const alone = list.items.find(({ id }) => id === event.id);
      if (!alone) throw new Error("a run has withdrawn this event");
      list.narrowSelection(({ id }) => !item.members.some((member) => member.id === id));
      list.apart = event.id;
      this.incident = item;
      await this.show(alone, { keepTyped: true });
    });
  }

  select() {
    this.act("Not selected", () => this.item && !this.gone && this.list.toggle(this.item));
  }

  selectAll() {
    this.act("Not selected", async () => {
      const { list } = this;
      const { items: shown, left: named } = list;
      list.least = named;
      await this.load();
      if (list.left > named)
        throw new Error(`there are now ${list.left} to judge, not ${named}. Look, and ask again`);
      list.selectAll(shown);
    });
  }

  listMore() {
    this.act("Not loaded", () => {
      this.list.least = this.list.items.length + Queue.MORE;
      return this.load();
    });
  }

  // On to the first item, from the one on screen, that still waits now that `events` are judged.
  // After an event that was judged apart, that is the rest of its incident.
  async leave(events) {
    const { list } = this;
    const later = new Set(list.items.slice(this.position).map(({ id }) => id));
    list.remove(events);
    let next = list.apart && (await this.backToIncident());
    next ||= list.items.find(({ id }) => later.has(id));
    if (!next) {
      // A quick analyst can get to the end of the list before it is fetched again.
      const position = list.items.length;
      await this.load({ position, keep: false });
      next = list.items[position] ?? list.items[0];
    }
    await this.show(next);
  }

  async backToIncident() {
    this.list.apart = null;
    await this.load({ position: this.list.items.length, keep: false });
    return this.list.fetch(this.incident);
  }

  mark() {
    this.act("Not loaded", () => {
      if (!this.account?.periods || this.form.marking) return;
      const { periods } = this.account;
      const i = periods.within(...this.view.timeline.window).at(-1) ?? periods.indices.at(-1);
      const suggested = { start: periods.start[i], end: periods.end[i] };
      this.form.open(this.account, suggested, { marking: true, keepTyped: this.gone });
      this.view.describe(
        ["Mark a missed period"],
        "Click its first and its last period on the chart, or type the dates.",
      );
      this.showSpan();
      this.form.fields.first.focus();
    });
  }

  // Leaves off marking, clears the selection, or moves on from what is withdrawn or set apart.
  cancel() {
    this.act("Not loaded", () => {
      const { item, gone, list } = this;
      if (this.form.marking) return this.show(item, { gone });
      if (list.selected.size) return list.reset();
      if (gone) return this.leave(item.members);
      if (list.apart) return this.leave([]);
    });
  }

  showSpan() {
    this.view.highlight(this.account, this.form.span);
  }
}
