// What all the charts share: colours, layout, and the kinds of trace.
"use strict";

const Plot = {
  // No mode bar: the pages have their own controls, and none that sends data anywhere.
  CONFIG: { displayModeBar: false, responsive: true, showTips: false, doubleClick: false },

  LEGEND: {
    orientation: "h",
    x: 0,
    y: 1,
    yanchor: "bottom",
    itemclick: false,
    itemdoubleclick: false,
  },

  colour: (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim(),

  // Plotly reads tags and entities in any label, so every label passes through here.
  text: (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;"),

  // Plotly reports a date as "2024-01-31 13:05:00.25", cut short where the rest is zero.
  day: (text) => Format.dayOf(text.slice(0, 10)) + Number(text.slice(11, 13)) / 24,

  label: ([first, ...rest]) => [`<b>${Plot.text(first)}</b>`, ...rest.map(Plot.text)].join("<br>"),

  axis: (title, more = {}) => ({
    ...(title && { title: { text: Plot.text(title), standoff: 8 } }),
    ticklabelstandoff: 4,
    separatethousands: true,
    gridcolor: "#edf0f3",
    zerolinecolor: "#b4bdc8",
    automargin: true,
    fixedrange: true,
    ...more,
  }),

  timeAxis: (more = {}) =>
    Plot.axis("", {
      type: "date",
      fixedrange: false,
      showgrid: false,
      ticks: "outside",
      tickcolor: "#b4bdc8",
      tickangle: 0,
      ...more,
    }),

  layout: (more) => ({
    margin: { l: 48, r: 10, t: 10, b: 28 },
    font: {
      family: getComputedStyle(document.body).fontFamily,
      size: 12,
      color: Plot.colour("muted"),
    },
    showlegend: false,
    hovermode: "closest",
    hoverlabel: {
      bgcolor: "#fff",
      bordercolor: "#b4bdc8",
      align: "left",
      font: { color: Plot.colour("ink") },
    },
    // On a touch screen a drag must scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    ...more,
  }),

  line: (name, x, y, colour, style = {}) => ({
    name,
    x,
    y,
    mode: "lines",
    line: { color: Plot.colour(colour), width: 1.2, ...style },
    hoverinfo: "skip",
  }),

  upright: (x) => ({
    type: "line",
    x0: x,
    x1: x,
    yref: "paper",
    y0: 0,
    y1: 1,
    line: { width: 1, dash: "dot", color: Plot.colour("muted") },
  }),

  // One outline for each unbroken stretch, since Plotly would fill straight across a gap.
  band(name, x, lower, upper, colour) {
    const outline = { x: [], y: [] };
    let stretch = [];
    for (let i = 0; i <= x.length; i++) {
      if (Number.isFinite(lower[i]) && Number.isFinite(upper[i])) {
        stretch.push(i);
      } else if (stretch.length) {
        const back = [...stretch].reverse();
        outline.x = outline.x.concat(
          stretch.map((j) => x[j]),
          back.map((j) => x[j]),
          null,
        );
        outline.y = outline.y.concat(
          stretch.map((j) => upper[j]),
          back.map((j) => lower[j]),
          null,
        );
        stretch = [];
      }
    }
    return {
      name,
      ...outline,
      mode: "none",
      fill: "toself",
      fillcolor: Plot.colour(colour),
      hoverinfo: "skip",
    };
  },

  // Marks on the points `at`. Many marks are drawn small, or they would hide the line.
  marks(at, x, y, { label, symbol, colour }) {
    const crowded = at.length > 60;
    const spiky = /triangle|star|hexagram/.test(symbol); // these look smaller than their size
    return {
      name: label,
      x: at.map((i) => x[i]),
      y: at.map((i) => y[i]),
      mode: "markers",
      marker: { symbol, color: colour, size: (crowded ? 5 : 9) * (spiky ? 1.3 : 1) },
      cliponaxis: false,
      hoverinfo: "skip",
    };
  },

  // Of points that would be drawn on top of each other, keeps one: thousands are slow to draw.
  thinned(at, x, y, [left, right], { low, high, log }) {
    const [ACROSS, UP] = [250, 120];
    const up = (value) =>
      log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
    const cell = (i) =>
      `${Math.round(((x[i] - left) / (right - left)) * ACROSS)} ${Math.round(up(y[i]) * UP)}`;
    return at.length < ACROSS ? at : [...new Map(at.map((i) => [cell(i), i])).values()];
  },

  // An unseen line that carries one hover label for each period. Markers would each cost a node.
  hover: (x, y, labels) => ({
    name: "Details",
    x,
    y,
    text: labels,
    mode: "lines",
    line: { width: 0 },
    hoverinfo: "text",
  }),

  // A pinned point must say what it really is. Labels the furthest, as far as they have room.
  pinnedNotes(at, x, y, range, [left, right], width) {
    const room = (90 / width) * (right - left);
    const beyond = at.filter(
      (i) => y[i] !== null && (y[i] > range.high || (y[i] < range.low && y[i] < 0)),
    );
    const chosen = [];
    for (const i of beyond.sort((a, b) => Math.abs(y[b]) - Math.abs(y[a]))) {
      const clear = (j) => Math.abs(x[i] - x[j]) > room || y[i] > range.high !== y[j] > range.high;
      if (chosen.length < 5 && chosen.every(clear)) chosen.push(i);
    }
    return chosen.map((i) => {
      const above = y[i] > range.high;
      const toLeft = x[i] > right - room;
      return {
        text: `${above ? "↑" : "↓"} ${Format.number(y[i])}`,
        x: x[i],
        y: above ? 1 : 0,
        yref: "y domain",
        xanchor: toLeft ? "right" : "left",
        xshift: toLeft ? -6 : 6,
        yanchor: above ? "top" : "bottom",
        yshift: above ? -4 : 4,
        showarrow: false,
        bgcolor: "rgba(255, 255, 255, 0.85)",
        font: { color: Plot.colour("ink") },
      };
    });
  },
};
