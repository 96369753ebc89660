// The queue's filters. They live in the page's address, so that a reload or a bookmark keeps them.
"use strict";

class Filters {
  constructor(form, onChange) {
    this.fields = [...form.elements].filter(({ name }) => name);
    this.clearButton = form.querySelector("[data-clear]");
    const query = new URLSearchParams(location.search);
    for (const field of this.fields) {
      const value = query.get(field.name) ?? "";
      if (field.type === "checkbox") field.checked = value === "true";
      else field.value = value;
    }
    const changed = () => {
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
      for (const field of this.fields) field[field.type === "checkbox" ? "checked" : "value"] = "";
      changed();
    });
    this.describe();
  }

  get values() {
    const pairs = this.fields.map((field) => [
      field.name,
      field.type === "checkbox" ? field.checked : field.value,
    ]);
    return Object.fromEntries(pairs.filter(([, value]) => value));
  }

  // Whether anything but the choice of an account or an order leaves events out.
  get narrowed() {
    return Object.keys(this.values).some((name) => name !== "account" && name !== "order");
  }

  describe() {
    const { account, incident } = this.values;
    this.clearButton.hidden = !(account || this.narrowed);
    this.clearButton.textContent =
      account || incident ? `Show more than this ${account ? "account" : "incident"}` : "Clear";
  }
}
