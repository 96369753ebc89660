// Long tables and lists: shows a page of rows at a time, and searches and sorts them.
"use strict";

class Listing {
  constructor(root) {
    this.body = root.querySelector("[data-rows]");
    this.rows = [...this.body.children];
    this.limit = Number(root.dataset.listing);
    this.asShown = "printedAsShown" in root.dataset;
    this.more = root.querySelector("button.more");
    this.search = root.querySelector("input[type=search]");
    this.matches = root.querySelector("[data-matches]");
    this.headings = [...root.querySelectorAll("th[data-sort]")];

    this.more.addEventListener("click", () => {
      this.limit += Listing.STEP;
      this.show();
    });
    if (this.search) {
      // The search belongs to this entry of the browser's history, so Back restores it.
      this.search.value = history.state?.search ?? "";
      this.search.addEventListener("input", () => {
        history.replaceState({ search: this.search.value }, "");
        this.show();
      });
    }
    for (const heading of this.headings) {
      heading.querySelector("button").addEventListener("click", () => this.sortBy(heading));
    }
    this.show();
  }

  static STEP = 200;
  static STATUSES = /(?<!\S)(ok|late|stopped|failed|needs review|too short)(?!\S)/g;
  // Letters that have no form with a separate accent.
  static LETTERS = { ø: "o", ł: "l", đ: "d", ß: "ss", æ: "ae", œ: "oe", ı: "i" };
  static all = [];

  // In lower case, with no accents.
  static plain(text) {
    const bare = text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
    return bare.replace(/[øłđßæœı]/g, (letter) => Listing.LETTERS[letter]);
  }

  // A status in the search matches only that status: "late" does not find Slate Hall. A longer
  // phrase may still be a name, such as "late night cafe".
  static matcher(typed) {
    const query = Listing.plain(typed).trim().replace(/\s+/g, " ");
    if (!query) return null;
    const statuses = query.match(Listing.STATUSES) ?? [];
    const words = query.replace(Listing.STATUSES, "").split(" ").filter(Boolean);
    return ({ dataset }) => {
      const text = Listing.plain(dataset.search);
      const hasStatus = statuses.every((status) => dataset.status.split(",").includes(status));
      if (hasStatus) return words.every((word) => text.includes(word));
      return words.length > 0 && text.includes(query);
    };
  }

  // Opens a fold at once. The browser's own event would come too late for a chart to be printed.
  static open(details) {
    if (details.open) return;
    details.open = true;
    details.dispatchEvent(new Event("toggle"));
  }

  // Makes an element visible, whatever folds it is in and however far down its list.
  static reveal(element) {
    for (let at = element; at; at = at.parentElement) {
      if (at.matches("details")) Listing.open(at);
      const listing = Listing.all.find(({ body }) => body === at.parentElement);
      if (!listing) continue;
      listing.limit = Math.max(listing.limit, listing.rows.indexOf(at) + 1);
      listing.show();
      for (const details of at.querySelectorAll("details")) Listing.open(details);
    }
  }

  // How many rows go on paper.
  get printed() {
    return this.asShown ? this.limit : Infinity;
  }

  show(limit = this.limit) {
    const matches = Listing.matcher(this.search?.value ?? "");
    let found = 0;
    for (const row of this.rows) row.hidden = !((!matches || matches(row)) && found++ < limit);
    const left = found - limit;
    this.more.hidden = left <= 0;
    this.more.textContent =
      left > Listing.STEP
        ? `Show ${Listing.STEP} more of ${left.toLocaleString("en-US")}`
        : `Show ${left} more`;
    if (this.matches) this.matches.textContent = matches ? `${found} found` : "";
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

{
  Listing.all = [...document.querySelectorAll("[data-listing]")].map((root) => new Listing(root));

  const follow = (hash) => {
    const target = document.getElementById(hash.slice(1));
    if (!target) return;
    Listing.reveal(target);
    target.scrollIntoView();
  };
  // On load, once the charts above have taken their room. A link to where the address already
  // points changes nothing in it, so clicks are followed too.
  addEventListener("load", () => {
    const [visit] = performance.getEntriesByType("navigation");
    if (visit?.type !== "back_forward" || !history.state?.search) follow(location.hash);
  });
  addEventListener("hashchange", () => follow(location.hash));
  for (const link of document.querySelectorAll('a[href^="#"]'))
    link.addEventListener("click", () => follow(link.hash));
}
