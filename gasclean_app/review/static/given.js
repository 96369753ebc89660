// The verdicts given in this tab, latest last: what Undo takes back. They outlive a reload.
"use strict";

class Given {
  constructor() {
    this.steps = JSON.parse(sessionStorage.getItem("verdicts") ?? "[]");
  }

  static KEPT = 200; // the browser's storage is small

  get last() {
    return this.steps.at(-1);
  }

  get ids() {
    return this.steps.flatMap(({ ids }) => ids);
  }

  // A step has its verdicts' `ids`, `what` they were on in words, and the `item` to go back to.
  push(step) {
    this.steps.push(step);
    this.store();
  }

  pop() {
    this.steps.pop();
    this.store();
  }

  store() {
    try {
      sessionStorage.setItem("verdicts", JSON.stringify(this.steps.slice(-Given.KEPT)));
    } catch {
      sessionStorage.removeItem("verdicts"); // too large to keep: undo then lasts until a reload
    }
  }
}
