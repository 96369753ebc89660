// Lays a page out for paper: every row of its tables, and each chart redrawn to the page's width.
"use strict";

{
  // Plotly draws at a fixed size, and the browser prints before it would notice the new width.
  const fit = (size) => {
    for (const chart of document.querySelectorAll(".js-plotly-plot")) {
      const ticks = chart.layout.xaxis?.nticks && Math.ceil(chart.clientWidth / 90);
      Plotly.relayout(chart, { ...size(chart), ...(ticks && { "xaxis.nticks": ticks }) });
    }
  };
  let opened = [];

  addEventListener("beforeprint", () => {
    document.documentElement.classList.add("paper");
    opened = [...document.querySelectorAll("details.fold:not([open])")];
    for (const fold of opened) Listing.open(fold);
    for (const listing of Listing.all) listing.show(listing.printed);
    fit((chart) => ({ width: chart.clientWidth, height: chart.clientHeight }));
  });

  addEventListener("afterprint", () => {
    document.documentElement.classList.remove("paper");
    for (const fold of opened) fold.open = false;
    for (const listing of Listing.all) listing.show();
    fit(() => ({ width: null, height: null, autosize: true }));
  });
}
