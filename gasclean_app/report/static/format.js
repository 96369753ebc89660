// Numbers and dates as the pages print them. A day is a count of days since 1970-01-01.
"use strict";

const Format = {
  DAY_MS: 86400000,
  MONTHS: "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" "),
  WEEKDAYS: "Sun Mon Tue Wed Thu Fri Sat".split(" "),
  WHOLE: new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 }),
  SMALL: new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 }),

  // The JSON in the script element with this id.
  data: (id) => JSON.parse(document.getElementById(id).textContent),

  number(value) {
    if (value === null) return "none";
    return (Math.abs(value) >= 100 ? Format.WHOLE : Format.SMALL).format(value);
  },

  counted: (count, noun) => `${Format.WHOLE.format(count)} ${noun}${count === 1 ? "" : "s"}`,

  // `scale` is "C" or "F".
  degrees: (fahrenheit, scale) => (scale === "C" ? (fahrenheit - 32) / 1.8 : fahrenheit),

  iso: (day) => new Date(day * Format.DAY_MS).toISOString().slice(0, 10),

  dayOf: (iso) => Date.parse(iso) / Format.DAY_MS,

  date(day) {
    const date = new Date(day * Format.DAY_MS);
    return `${date.getUTCDate()} ${Format.MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
  },

  // `end` is the first day not covered.
  period(start, end) {
    if (end - start > 1) return `${Format.date(start)} – ${Format.date(end - 1)}`;
    return `${Format.WEEKDAYS[new Date(start * Format.DAY_MS).getUTCDay()]} ${Format.date(start)}`;
  },

  // An element whose text is never read as markup.
  element(tag, className, ...children) {
    const element = document.createElement(tag);
    if (className) element.className = className;
    element.append(...children);
    return element;
  },

  cause({ label, glyph, colour }) {
    const mark = Format.element("span", "glyph", glyph);
    mark.style.color = colour;
    mark.setAttribute("aria-hidden", "true");
    return [mark, label];
  },
};
