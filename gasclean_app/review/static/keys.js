// Binds the keys, and the buttons that show them, to the queue.
"use strict";

const queue = new Queue();

{
  const { timeline } = queue.view;
  const { judging, form } = queue;
  const actions = {
    c: (press) => judging.give("confirmed", press.timeStamp),
    r: (press) => judging.give("real", press.timeStamp),
    d: (press) => judging.give("dismissed", press.timeStamp),
    a: () => form.focus("cause"),
    v: () => form.focus("value"),
    n: () => form.focus("note"),
    j: () => queue.move(1),
    k: () => queue.move(-1),
    u: () => judging.undo(),
    m: () => queue.mark(),
    z: () =>
      queue.account?.periods && timeline.zoom(timeline.showsAll && timeline.event ? "event" : "all"),
    s: () => queue.account?.periods && timeline.nextScale(),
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
    // A date takes no letters, so in a date field they are commands.
    if (field?.type === "date" && /^[a-z]$/i.test(press.key)) field.blur();
    else if (field) {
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
