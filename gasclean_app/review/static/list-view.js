// The list under the chart: a row for each item, to go to it or to select it.
"use strict";

class ListView {
  constructor(root, onOpen, onToggle) {
    this.root = root;
    this.body = root.querySelector("tbody");
    this.causes = Format.data("causes");
    this.body.addEventListener("click", ({ target }) => {
      const item = this.items[target.closest("tr").sectionRowIndex];
      if (target.matches("input")) onToggle(item);
      else if (!target.closest("label")) onOpen(item);
    });
  }

  // More rows than this are slow to draw after every key. A selection may reach beyond them.
  static DRAWN = 500;
  static STATES = { disputed: "look again", new: "new", going_on: "still going on" };

  title({ incident, finding, cause }) {
    let style = this.causes[cause];
    if (incident) style = { label: incident.title, glyph: "☰", colour: "" };
    if (finding) style = { label: finding, glyph: "¤", colour: "" };
    return Format.element("span", "cause", ...Format.cause(style));
  }

  // "3 events", or "3 events and 1 bill finding".
  static count(items) {
    const findings = items.filter(({ finding }) => finding).length;
    const events = items.flatMap(({ members }) => members).length - findings;
    const counts = Object.entries({ event: events, "bill finding": findings });
    return counts.flatMap(([noun, n]) => (n ? [Format.counted(n, noun)] : [])).join(" and ");
  }

  static state({ state }) {
    const label = ListView.STATES[state];
    return label ? [Format.element("span", `tag ${state}`, label)] : [];
  }

  show({ items, selected, left }, current) {
    const focused = this.body.contains(document.activeElement) && document.activeElement.id;
    this.items = items.slice(0, ListView.DRAWN);
    this.body.replaceChildren(...this.items.map((item) => this.row(item, selected, current)));
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
    this.root.hidden = !items.length;
    this.root.querySelector("[data-key=more]").hidden =
      items.length >= Math.min(left, ListView.DRAWN);
    this.root.querySelector("[data-key=all]").textContent =
      `Select all ${Format.number(left ?? 0)}`;
    this.root.querySelector("[data-key=none]").hidden = !selected.size;

    const row = this.body.querySelector("[aria-current]");
    if (row && current.id !== this.scrolledTo)
      this.root.querySelector(".scroll").scrollTop = row.offsetTop - 80;
    this.scrolledTo = current?.id;
  }

  row(item, selected, current) {
    const who = item.incident ? Format.counted(item.members.length, "event") : item.account;
    const { when } = item.incident ?? item;
    const box = Object.assign(Format.element("input"), {
      type: "checkbox",
      id: `select-${item.id}`,
      checked: selected.has(item.id),
      ariaLabel: `Select ${who}, ${when}`,
    });
    const open = Object.assign(Format.element("button", "plain", who), { id: `open-${item.id}` });
    const row = Format.element(
      "tr",
      "",
      Format.element("td", "", Format.element("label", "", box)),
      Format.element("td", "text", open),
      Format.element("td", "", this.title(item)),
      Format.element("td", "", when),
      Format.element("td", "wide-only", ...ListView.state(item)),
    );
    if (item.id === current?.id) row.ariaCurrent = true;
    return row;
  }
}
