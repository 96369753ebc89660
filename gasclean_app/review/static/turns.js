// Runs the analyst's actions one at a time, in the order given, so that no key press is lost.
"use strict";

class Turns {
  // `onProblem` is given a message when an action fails; `onIdle` is called when none is left.
  constructor(onProblem, onIdle) {
    Object.assign(this, { onProblem, onIdle });
    this.waiting = [];
    this.busy = false;
  }

  // `failure` opens the message if the action throws.
  add(failure, action) {
    this.waiting.push({ failure, action });
    if (!this.busy) this.run();
  }

  async run() {
    this.busy = document.body.ariaBusy = true;
    while (this.waiting.length) {
      const { failure, action } = this.waiting.shift();
      try {
        await action();
      } catch (error) {
        this.waiting = []; // they were asked for in the belief that this one had worked
        this.onProblem(`${failure}: ${error.message}.`);
      }
    }
    this.busy = document.body.ariaBusy = false;
    this.onIdle();
  }
}
