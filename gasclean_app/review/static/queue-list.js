// The items that wait for a verdict, as last fetched, and those of them that are selected.
"use strict";

class QueueList {
  constructor(filters) {
    this.filters = filters;
    this.items = [];
    this.waiting = []; // the items without any that is only held here, or is outside the filters
    this.selected = new Map(); // by id, each as it was when it was selected
    this.least = 0; // the analyst may ask for more than the next few
    this.apart = null; // the id of an event that is listed apart from its incident
    this.asked = 0;
  }

  static AHEAD = 20;

  indexOf(item) {
    return this.items.findIndex(({ id }) => id === item?.id);
  }

  async ask(query) {
    const answer = await Api.queue({ ...this.filters.values, findings: true, ...query });
    const items = answer.events.map((item) => ({ ...item, id: item.incident?.id ?? item.id }));
    return { ...answer, items };
  }

  // Fetches the list to a little past `position`. Null if the answer was out of date when it came.
  async load(position, wanted) {
    const asked = ++this.asked;
    const limit = Math.max(position + QueueList.AHEAD, this.least);
    const answer = await this.ask({ limit, event: wanted ?? this.apart });
    if (asked !== this.asked) return null;
    this.items = answer.items;
    this.waiting = answer.items.filter(({ waits }) => waits);
    this.left = answer.left;
    this.smallLeft = answer.small_left;
    return answer;
  }

  // One item as it is now, wherever it is in the order. Undefined if it has gone.
  async fetch({ id, incident }) {
    const { items } = await this.ask(incident ? { incident: id } : { event: id, limit: 1 });
    return items.find((item) => item.id === id);
  }

  // Keeps an item in the list as it is on screen, whatever has become of it.
  hold(item) {
    if (!item) return;
    const at = this.indexOf(item);
    if (at >= 0) this.items = this.items.map((each, i) => (i === at ? item : each));
    // Not by rank, which every dismissal renumbers.
    else
      this.items = [item, ...this.items].sort(
        (a, b) => a.place - b.place || b.priority - a.priority,
      );
  }

  // Takes judged events out of the list and the selection, and out of any incident that holds them.
  remove(events) {
    const gone = new Set(events.map(({ id }) => id));
    const stays = ({ id }) => !gone.has(id);
    const before = this.waiting.length;
    this.items = QueueList.only(this.items, stays);
    this.waiting = QueueList.only(this.waiting, stays);
    this.left -= before - this.waiting.length;
    this.narrowSelection(stays);
    this.asked++; // an answer on its way still lists them
  }

  static only(items, stays) {
    return items
      .map((item) => ({ ...item, members: item.members.filter(stays) }))
      .filter(({ members }) => members.length);
  }

  narrowSelection(stays) {
    const items = QueueList.only([...this.selected.values()], stays);
    this.selected = new Map(items.map((item) => [item.id, item]));
  }

  toggle(item) {
    if (!this.selected.delete(item.id)) this.selected.set(item.id, item);
  }

  // Selects the items that wait. Those in `shown` are taken as the analyst saw them.
  selectAll(shown) {
    const seen = new Map(shown.map((item) => [item.id, item]));
    this.selected = new Map(this.waiting.map((item) => [item.id, seen.get(item.id) ?? item]));
  }

  reset() {
    this.selected.clear();
    this.least = 0;
  }
}
