// The account page: joins the list of events to the charts, and draws a method when it is opened.
"use strict";

{
  const data = Format.data("chart-data");
  const periods = new Periods(data);
  const weather = document.getElementById("weather");
  const caption = document.getElementById("chosen");
  const items = [...document.querySelectorAll("[data-event]")];
  const timeline = new Timeline(document.getElementById("timeline"), (i) => {
    if (periods.eventAt[i]) choose(periods.eventAt[i].id);
  });

  const choose = (id) => {
    const event = periods.events.find((event) => event.id === id) ?? null;
    const item = items.find((item) => item.dataset.event === id);
    for (const other of items) other.removeAttribute("aria-current");
    caption.hidden = !item;
    if (item) {
      Listing.reveal(item);
      item.setAttribute("aria-current", "true");
      const title = `${periods.causes[event.cause].label}, ${Format.period(event.start, event.end)}. `;
      caption.replaceChildren(
        Format.element("b", "", title),
        item.querySelector(".explanation").textContent,
      );
    }
    timeline.show(periods, event);
    WeatherChart.draw(weather, periods, event);
  };

  for (const item of items) {
    item.querySelector("button").addEventListener("click", () => {
      history.replaceState(null, "", `#event=${encodeURIComponent(item.dataset.event)}`);
      choose(item.dataset.event);
      timeline.root.scrollIntoView({ block: "nearest" });
    });
  }

  const yearChart = (name) => document.querySelector(`[data-chart=${name}] .chart`);
  if (yearChart("months")) YearCharts.drawMonths(yearChart("months"), periods);
  if (yearChart("excess")) YearCharts.drawExcess(yearChart("excess"), periods, data.baseline);

  let traces;
  for (const details of document.querySelectorAll("details[data-method]")) {
    details.addEventListener("toggle", () => {
      if (!details.open) return;
      traces ??= Format.data("trace-data");
      const { method } = details.dataset;
      MethodCharts.draw(details.querySelector(".chart"), method, periods, traces[method]);
    });
  }

  const follow = () => choose(new URLSearchParams(location.hash.slice(1)).get("event"));
  addEventListener("hashchange", follow);
  follow();
}
