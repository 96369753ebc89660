// What the review page shows. All text goes in as text, never as markup.
"use strict";

class QueueView {
  constructor(onPick) {
    this.timeline = new Timeline(this.part("timeline"), onPick);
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

  // `account` is null when the queue is empty; `event` is null when an account has none left.
  async show(account, event) {
    this.part("account").textContent = account?.account ?? "Review";
    if (account) this.part("account").href = `/accounts/${account.key}.html`;
    else this.part("account").removeAttribute("href");
    this.say("name", account?.name);
    const outdated = account?.outdated.join("; ");
    this.say(
      "outdated",
      outdated && `Outdated and not applied, as the readings changed: the verdict on ${outdated}.`,
    );

    if (event) {
      const tag = Format.element(
        "span",
        `tag ${event.verdict ?? ""}`,
        event.verdict ?? event.confidence,
      );
      const cause = Format.element(
        "span",
        "cause",
        ...Format.cause(account.periods.causes[event.cause]),
      );
      this.describe(
        [cause, Format.element("span", "", event.when), tag],
        event.explanation,
        `Rank ${event.rank}. ${event.evidence}`,
      );
    } else {
      this.describe(
        ["Nothing left to judge"],
        `Every event ${account ? "of this account " : ""}has a verdict.`,
      );
    }
    await this.draw(account, event);
  }

  describe(title, explanation, evidence = "") {
    this.part("title").replaceChildren(...title);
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

  progress({ left, publishing, error }) {
    this.say("left", `${left.toLocaleString("en-US")} to judge`);
    const failure = error && `The verdicts are saved, but the tables are not up to date: ${error}`;
    this.say("publishing", failure || (publishing && QueueView.PUBLISHING));
  }

  enable(keys) {
    for (const [key, enabled] of Object.entries(keys)) {
      document.querySelector(`button[data-key=${key}]`).disabled = !enabled;
    }
  }
}
