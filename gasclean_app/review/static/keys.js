// Binds the keys, and the buttons that show them, to the queue.
"use strict";

const queue = new Queue();

{
  const { timeline } = queue.view;
  // Where a field is not offered the note takes the text, whose letters would otherwise be commands.
  const focus = (key) => () => {
    const field = document.querySelector(`[data-key=${key}]`);
    (field.offsetParent ? field : queue.form.fields.note).focus();
  };
  const actions = {
    c: (press) => queue.judge("confirmed", press.timeStamp),
    d: (press) => queue.judge("dismissed", press.timeStamp),
    a: focus("a"),
    v: focus("v"),
    n: focus("n"),
    j: () => queue.move(1),
    k: () => queue.move(-1),
    u: () => queue.undo(),
    m: () => queue.mark(),
    z: () => queue.account && timeline.zoom(timeline.showsAll && timeline.event ? "event" : "all"),
    s: () => queue.account && timeline.nextScale(),
    x: () => queue.select(),
    i: () => queue.nextMember(),
    e: () => queue.judgeApart(),
    Escape: () => queue.cancel(),
  };
  const buttons = {
    ...actions,
    all: () => queue.selectAll(),
    none: () => queue.cancel(),
    more: () => queue.listMore(),
  };

  for (const button of document.querySelectorAll("button[data-key]")) {
    button.addEventListener("click", buttons[button.dataset.key]);
  }

  document.addEventListener("keydown", (press) => {
    if (press.ctrlKey || press.metaKey || press.altKey || press.isComposing) return;
    const field = press.target.closest("input:not([type=checkbox]), select");
    if (field) {
      if (press.key !== "Enter" && press.key !== "Escape") return;
      press.preventDefault();
      field.blur();
      // A value can only confirm. After any other field the verdict is still the analyst's to give.
      if (press.key === "Enter" && field.name === "value" && field.value) actions.c(press);
      return;
    }
    const key = press.key.length === 1 ? press.key.toLowerCase() : press.key;
    if (!Object.hasOwn(actions, key)) return;
    press.preventDefault();
    // A key held down may page through events, but never judges them.
    if (!press.repeat || ("jk".includes(key) && !queue.turns.busy)) actions[key](press);
  });
}
