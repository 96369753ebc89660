// Long tables and lists: shows a page of rows at a time, and searches and sorts them.
"use strict";

class Listing {
  constructor(root) {
    this.body = root.querySelector("[data-rows]");
    this.rows = [...this.body.children];
    this.limit = Number(root.dataset.listing);
    this.more = root.querySelector("button.more");
    this.search = root.querySelector("input[type=search]");
    this.matches = root.querySelector("[data-matches]");
    this.headings = [...root.querySelectorAll("th[data-sort]")];

    this.more.addEventListener("click", () => {
      this.limit += Listing.STEP;
      this.show();
    });
    this.search?.addEventListener("input", () => this.show());
    for (const heading of this.headings) {
      heading.querySelector("button").addEventListener("click", () => this.sortBy(heading));
    }
    this.show();
  }

  static STEP = 200;

  show() {
    const words = (this.search?.value ?? "").toLowerCase().split(/\s+/).filter(Boolean);
    let found = 0;
    for (const row of this.rows) {
      const matches = words.every((word) => row.dataset.search.toLowerCase().includes(word));
      row.hidden = !(matches && found++ < this.limit);
    }
    const left = found - this.limit;
    this.more.hidden = left <= 0;
    this.more.textContent =
      left > Listing.STEP
        ? `Show ${Listing.STEP} more of ${left.toLocaleString("en-US")}`
        : `Show ${left} more`;
    if (this.matches) this.matches.textContent = words.length ? `${found} found` : "";
  }

  sortBy(heading) {
    const { sort, first } = heading.dataset;
    const flipped = { ascending: "descending", descending: "ascending" };
    const order = flipped[heading.getAttribute("aria-sort")] ?? first;
    for (const other of this.headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", order);

    const sign = order === "ascending" ? 1 : -1;
    const compare =
      sort === "number" ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
    const keyed = this.rows.map((row) => {
      const cell = row.cells[heading.cellIndex];
      return { row, key: cell.dataset.value ?? cell.textContent.trim() };
    });
    // Blanks go last in either order.
    keyed.sort((a, b) => (a.key === "") - (b.key === "") || sign * compare(a.key, b.key));
    this.rows = keyed.map(({ row }) => row);
    const sorted = document.createDocumentFragment();
    for (const row of this.rows) sorted.append(row);
    this.body.append(sorted);
    this.show();
  }
}

for (const root of document.querySelectorAll("[data-listing]")) new Listing(root);
