// What the review page shows. All text goes in as text, never as markup.
"use strict";

class QueueView {
  // `on` has a function for each thing that can be clicked.
  constructor(on) {
    this.timeline = new Timeline(this.part("timeline"), on.pick);
    this.natures = Format.data("natures");
    this.list = new ListView(this.part("list"), on.open, on.toggle);
    this.part("member").addEventListener("change", ({ target }) => {
      target.blur();
      on.member(target.selectedIndex);
    });
  }

  static PUBLISHING = "Updating the tables…";

  part(id) {
    return document.getElementById(id);
  }

  // Shows a line of text, or hides it when there is none.
  say(id, text) {
    this.part(id).textContent = text ?? "";
    this.part(id).hidden = !text;
  }

  // `account` is null when the queue is empty; `item` is null when an account has none left.
  async show(account, item, event) {
    this.part("account").textContent = account?.account ?? "Review";
    if (account) this.part("account").href = `/accounts/${account.key}.html`;
    else this.part("account").removeAttribute("href");
    this.say("name", account?.name);
    const outdated = account?.outdated.join("; ");
    this.say(
      "outdated",
      outdated && `Outdated and not applied, as the readings changed: the verdict on ${outdated}.`,
    );

    if (item?.incident) this.describeIncident(item, event);
    else if (item) this.describeEvent(item);
    await this.draw(account, event);
  }

  showNothing() {
    this.show(null, null, null);
    this.say("left", null);
    this.describe(["Nothing to show"], "Change the filters, or clear them.");
  }

  describeEmpty({ narrowed, values }, smallLeft) {
    let said = `Every event ${values.account ? "of this account " : ""}has a verdict.`;
    if (smallLeft) said = `Every other event ${values.account ? "of this account " : ""}has one.`;
    if (narrowed) said = "Nothing that waits for a verdict passes these filters.";
    const small = `“Small events too” lists ${Format.counted(smallLeft, "event")} with no verdict. `;
    this.describe(["Nothing left to judge"], (smallLeft ? small : "") + said);
  }

  describeGone(item) {
    const tag = Format.element("span", "tag outdated", item.incident ? "gone" : "withdrawn");
    this.describe(
      [...this.heading({ ...item, state: null }), tag],
      "This no longer waits for a verdict. The chart shows the readings as they are now.",
    );
  }

  heading(item) {
    const when = Format.element("span", "", (item.incident ?? item).when);
    return [this.list.title(item), when, ...ListView.state(item)];
  }

  describeEvent(event) {
    const { verdict, confidence, nature, finding, rank, evidence } = event;
    const judged = verdict ?? confidence;
    const tags = [
      judged && Format.element("span", `tag ${judged}`, judged),
      nature && Format.element("span", `tag ${nature}`, this.natures[nature]),
    ];
    this.describe(
      [...this.heading(event), ...tags.filter(Boolean)],
      event.explanation,
      finding ? evidence : `Rank ${rank}. ${evidence}`,
    );
    const advice = "The verdict is still applied. Give it again, or give another.";
    this.say("disputed", event.disputed && `${event.disputed} ${advice}`);
  }

  describeIncident(item, drawn) {
    const { incident, members } = item;
    const all = Format.counted(incident.events, "event");
    const which =
      members.length < incident.events ? `${members.length} of its ${all}` : `its ${all}`;
    this.describe(this.heading(item), incident.explanation, `One verdict covers ${which}.`);
    this.part("member").replaceChildren(
      ...members.map(
        ({ id, account, when }) => new Option(`${account}, ${when}`, id, false, id === drawn.id),
      ),
    );
    this.part("members").hidden = false;
  }

  describe(title, explanation, evidence = "") {
    this.part("title").replaceChildren(...title);
    this.part("members").hidden = true;
    this.say("disputed", null);
    this.say("explanation", explanation);
    this.say("evidence", evidence);
  }

  async draw(account, event) {
    this.part("picture").hidden = this.part("weather").hidden = !account?.periods;
    if (!account?.periods) return;
    await this.timeline.show(account.periods, event);
    await WeatherChart.draw(this.part("weather"), account.periods, event);
  }

  // Moves the highlight and leaves the zoom alone.
  highlight(account, span) {
    this.timeline.event = span;
    this.timeline.draw();
    WeatherChart.draw(this.part("weather"), account.periods, span);
  }

  progress({ left, events_left: events, publishing, error }) {
    this.say(
      "left",
      `${Format.number(left)} to judge${events > left ? ` (${Format.counted(events, "event")})` : ""}`,
    );
    const failure = error && `The verdicts are saved, but the tables are not up to date: ${error}`;
    this.say("publishing", failure || (publishing && QueueView.PUBLISHING));
  }

  enable(keys) {
    for (const [key, enabled] of Object.entries(keys)) {
      document.querySelector(`button[data-key=${key}]`).disabled = !enabled;
    }
  }
}
