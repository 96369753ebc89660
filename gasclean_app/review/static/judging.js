// Gives and takes back verdicts. Each is sent with the state that it was given on, and if the
// server finds that changed, the page stays on the same subject with all that was typed.
"use strict";

class Judging {
  constructor(queue) {
    const { form, list, view } = queue;
    Object.assign(this, { queue, form, list, view });
    this.given = new Given();
    this.told = []; // other people's verdicts that a refusal has named
  }

  static DONE = { confirmed: "Confirmed", dismissed: "Dismissed", real: "Recorded real use for" };

  // `pressedAt` is when the key went down, which may be well before the page hears of it.
  give(verdict, pressedAt) {
    const { queue, form } = this;
    const { typed } = form;
    queue.act("Not saved", async () => {
      if (!form.event || (form.marking && verdict === "dismissed")) return;
      if (pressedAt < queue.shownAt)
        throw new Error("the key was pressed before this was on screen. Look, and press it again");
      const items = queue.subjects;
      if (queue.gone && items.includes(queue.item))
        throw new Error("this is no longer in the tables. Press Esc to move on");
      const saving = queue.oneEvent ? this.saveOne(verdict) : this.saveMany(items, verdict);
      const moveOn = await saving.catch((error) => this.refused(error, items));
      form.sent = typed;
      queue.publishing = true;
      this.view.say("publishing", QueueView.PUBLISHING);
      await moveOn().catch((error) => this.view.say("problem", `Saved, but ${error.message}.`));
      queue.loadQuietly();
    });
  }

  // `shown` are events, or an account, each with the verdicts that it was shown with.
  known(shown) {
    return [...this.given.ids, ...this.told, ...shown.flatMap(({ verdicts }) => verdicts ?? [])];
  }

  static states(events) {
    return Object.fromEntries(events.map(({ id, seen }) => [id, seen]));
  }

  // This and `saveMany` return what to do next, whose failure does not mean that nothing was saved.
  async saveOne(verdict) {
    const { queue, form } = this;
    const { account, item } = queue;
    const body = form.read(verdict);
    // After its first value an event is held by that verdict, which may itself have changed it.
    const events = form.marking || form.valued ? [] : item.members;
    const known = this.known(form.marking ? [account] : item.members);
    const { verdict_id: id } = await Api.give({ ...body, events: Judging.states(events), known });
    const what = `${account.account}, ${Format.period(form.span.start, form.span.end)}`;
    this.given.push({ ids: [id], what, item: form.marking ? null : item });
    queue.changed = account.key;

    const done = form.marking && verdict === "confirmed" ? "Marked" : Judging.DONE[verdict];
    this.view.say("status", body.value === null ? `${done} ${what}.` : this.valueGiven(body.value));
    if (form.marking) return () => queue.show(item);
    if (body.value !== null && form.hasNextPeriod) return async () => this.nextPeriod();
    return () => queue.leave(item.members);
  }

  valueGiven(value) {
    const { account, valuePeriod, span, judged } = this.form;
    const period = Format.period(valuePeriod.start, valuePeriod.end);
    const amount = `${value} ${account.periods.own.unit}`.trimEnd();
    const others = `The rest of ${Format.period(span.start, span.end)} keeps its repair.`;
    return `Corrected ${account.account}, ${period}: ${amount}. ${judged.length > 1 ? others : ""}`;
  }

  // An event's other periods may need values too.
  nextPeriod() {
    this.form.nextPeriod();
    this.queue.shownAt = performance.now();
    this.view.part("status").append(" Enter the next value, or confirm to move on.");
  }

  async saveMany(items, verdict) {
    const events = items.flatMap(({ members }) => members);
    const only = items.length === 1 ? items[0] : {};
    if (this.form.edited) throw new Error(this.notForOne(only));
    const { verdict_ids: ids } = await Api.giveMany({
      events: Judging.states(events),
      verdict,
      note: this.form.typed.note.trim(),
      incident: only.incident?.id,
      known: this.known(events),
    });
    const { incident, finding, account, when } = only;
    let what = ListView.count(items);
    if (incident) what = `the ${incident.title.toLowerCase()} of ${incident.when} (${what})`;
    if (finding) what = `“${finding}” for ${account}, ${when}`;
    this.given.push({ ids, what, item: items[0] });
    this.view.say("status", `${Judging.DONE[verdict]} ${what}.`);
    this.list.reset();
    return () => this.queue.leave(events);
  }

  notForOne({ finding }) {
    const rule = "a value or a cause is for one event";
    if (this.list.selected.size) return `${rule}. Press Esc to clear the selection, then C`;
    return finding ? `${rule}, not for a bill finding` : `${rule}. Press E to judge it apart`;
  }

  async refused(error, items) {
    if (error.status !== 409) throw error;
    Api.accounts.clear();
    throw new Error(`${error.message}. ${await this.showAgain(error, items)}`);
  }

  // Shows what was judged as it is now, and returns what the analyst should know.
  async showAgain({ changed, verdict_ids: others }, items) {
    const { queue, list, form } = this;
    if (!form.marking && list.selected.size) {
      await this.dropChanged(new Set(changed));
      if (list.selected.size) return "The selection now holds only what has not changed";
    }
    this.told.push(...others);
    const again = `What you typed is kept: judge it again ${others.length ? "to replace that" : "if it still holds"}`;
    if (form.marking) {
      await queue.redraw();
      return again;
    }
    const fresh = await list.fetch(items[0]);
    await queue.show(fresh ?? items[0], { gone: !fresh, keepTyped: true });
    queue.loadQuietly();
    return fresh ? again : "Press Esc to move on";
  }

  async dropChanged(changed) {
    const { list } = this;
    list.least = Math.max(list.least, list.items.length) + QueueList.AHEAD;
    await this.queue.load();
    const waiting = new Set(list.waiting.flatMap(({ members }) => members.map(({ id }) => id)));
    list.narrowSelection(({ id }) => waiting.has(id) && !changed.has(id));
  }

  undo() {
    const { queue, given } = this;
    queue.act("Not undone", async () => {
      const { last } = given;
      if (!last) return;
      await Api.undo(last.ids).catch((error) => {
        // Already undone elsewhere: it must not block the ones before it.
        if (error.status === 400) given.pop();
        throw error;
      });
      given.pop();
      this.view.say("status", `Took back the verdict on ${last.what}.`);
      queue.publishing = true;
      await queue.show(last.item ?? queue.item);
      queue.changed = queue.account?.key;
      queue.loadQuietly();
    });
  }
}
