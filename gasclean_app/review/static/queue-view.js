// What the review page shows. All text goes in as text, never as markup.
"use strict";

class QueueView {
  // `on` has a function for each thing that can be clicked.
  constructor(on) {
    this.timeline = new Timeline(this.part("timeline"), on.pick);
    this.list = new ListView(this.part("list"), on.open, on.toggle);
    this.part("member").addEventListener("change", ({ target }) => {
      target.blur();
      on.member(target.selectedIndex);
    });
  }

  static PUBLISHING = "Updating the tables…";
  static DONE = { confirmed: "Confirmed", dismissed: "Dismissed" };

  part(id) {
    return document.getElementById(id);
  }

  // Shows a line of text, or hides it when there is none.
  say(id, text) {
    this.part(id).textContent = text ?? "";
    this.part(id).hidden = !text;
  }

  // `account` is null when the queue is empty; `item` is null when an account has none left.
  async show(account, item, event, narrowed) {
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
    else {
      const which = narrowed ? "that the filters let through " : account ? "of this account " : "";
      this.describe(["Nothing left to judge"], `Every event ${which}has a verdict.`);
    }
    await this.draw(account, event);
  }

  heading(item) {
    const when = Format.element("span", "", (item.incident ?? item).when);
    return [this.list.title(item), when, ...ListView.state(item)];
  }

  describeEvent(event) {
    const tag = Format.element(
      "span",
      `tag ${event.verdict ?? ""}`,
      event.verdict ?? event.confidence,
    );
    this.describe(
      [...this.heading(event), tag],
      event.explanation,
      `Rank ${event.rank}. ${event.evidence}`,
    );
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
    this.say("explanation", explanation);
    this.say("evidence", evidence);
  }

  async draw(account, event) {
    this.part("picture").hidden = this.part("weather").hidden = !account;
    if (!account) return;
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
