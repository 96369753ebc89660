// The queue's filters. They live in the page's address, so that a reload or a bookmark keeps them.
"use strict";

class Filters {
  constructor(form, onChange) {
    this.fields = [...form.elements].filter(({ name }) => name);
    this.clearButton = form.querySelector("[data-clear]");
    const query = new URLSearchParams(location.search);
    this.linked = query.has("event") || query.has("finding");
    // A filter that cannot be read must never be dropped: the list would show more than was asked.
    this.unread = this.fields
      .filter((field) => !Filters.fill(field, query.get(field.name) ?? ""))
      .map(({ name }) => `${name}=${query.get(name)}`);
    const changed = () => {
      Object.assign(this, { unread: [], linked: false });
      history.replaceState(null, "", `/?${new URLSearchParams(this.values)}`);
      this.describe();
      onChange();
    };
    form.addEventListener("change", ({ target }) => {
      // Or the next key, meant as a verdict, would choose from the list. A date is still being typed.
      if (target.type !== "date") target.blur();
      changed();
    });
    form.addEventListener("submit", (event) => event.preventDefault());
    this.clearButton.addEventListener("click", () => {
      for (const field of this.fields) Filters.fill(field, "");
      changed();
    });
    this.describe();
  }

  // Returns whether the field could take the value.
  static fill(field, value) {
    if (field.type === "checkbox") {
      field.checked = value === "true";
      return ["", "true", "false"].includes(value);
    }
    if (field.name === "order") {
      field.value = value === "rank" ? value : "";
      return true;
    }
    if (field.options && ![...field.options].some((option) => option.value === value)) {
      field.add(new Option(`${value} (none now)`, value));
      field.hidden = false;
    }
    field.value = value;
    return field.value === value;
  }

  get values() {
    const pairs = this.fields.map((field) => [
      field.name,
      field.type === "checkbox" ? field.checked : field.value,
    ]);
    return Object.fromEntries(pairs.filter(([, value]) => value));
  }

  // Throws if the filters make no sense.
  check() {
    const { first, last } = this.values;
    if (this.unread.length) throw new Error(`the address has ${this.unread[0]}, which is no filter`);
    if (first > last) throw new Error("the From date is after the To date");
  }

  // Whether anything but the choice of an account leaves events out.
  get narrowed() {
    return Object.keys(this.values).some((name) => !["account", "order", "small"].includes(name));
  }

  describe() {
    const { account, incident } = this.values;
    this.clearButton.hidden = !(account || this.narrowed || this.unread.length || this.linked);
    let label = this.narrowed || this.unread.length ? "Clear" : "Start from the top";
    if (account || incident) label = `Show more than this ${account ? "account" : "incident"}`;
    this.clearButton.textContent = label;
  }
}
