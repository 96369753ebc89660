// The items that wait for a verdict, as last fetched, and those of them that are selected.
"use strict";

class QueueList {
  constructor(filters) {
    this.filters = filters;
    this.items = [];
    this.selected = new Map(); // by id, each as it was when it was selected
    this.least = 0; // the analyst may ask for more than the next few
    this.asked = 0;
  }

  static AHEAD = 20;

  indexOf(item) {
    return this.items.findIndex(({ id }) => id === item?.id);
  }

  // Fetches the list to a little past `position`. Null if the answer was out of date when it came.
  async load(position, wanted) {
    const asked = ++this.asked;
    const limit = Math.max(position + QueueList.AHEAD, this.least);
    const answer = await Api.queue({ ...this.filters.values, limit, event: wanted });
    if (asked !== this.asked) return null;
    this.items = answer.events.map((item) => ({ ...item, id: item.incident?.id ?? item.id }));
    this.left = answer.left;
    return answer;
  }

  // Keeps an item in the list, whatever has become of it.
  hold(item) {
    if (!item || this.indexOf(item) >= 0) return;
    // Not by rank, which every dismissal renumbers.
    this.items = [item, ...this.items].sort((a, b) => a.place - b.place || b.priority - a.priority);
  }

  // Takes judged events out of the list and the selection, and out of any incident that holds them.
  remove(events) {
    const gone = new Set(events.map(({ id }) => id));
    const without = (items) =>
      items
        .map((item) => ({ ...item, members: item.members.filter(({ id }) => !gone.has(id)) }))
        .filter(({ members }) => members.length);
    this.items = without(this.items);
    this.selected = new Map(without([...this.selected.values()]).map((item) => [item.id, item]));
    this.asked++; // an answer on its way still lists them
  }

  toggle(item) {
    if (!this.selected.delete(item.id)) this.selected.set(item.id, item);
  }

  selectAll() {
    this.selected = new Map(this.items.map((item) => [item.id, item]));
  }

  reset() {
    this.selected.clear();
    this.least = 0;
  }
}
