// Chooses a value axis that one huge reading cannot flatten.
"use strict";

const Scale = {
  // Values within this many times the usual top stay on the chart; the rest are pinned to its edge.
  REACH: 2.5,
  // The share of values that sets the usual top, so that a few wild ones do not.
  USUAL: 0.95,
  MARGIN: 0.07,
  // Sets a pinned value well clear of the highest true one.
  HEADROOM: 1.2,

  // `usual` shows what is normal for the account; `values` are all that will be drawn.
  typical(usual, values) {
    const sizes = Scale.known(usual).map(Math.abs);
    const top = Scale.quantile(sizes, Scale.USUAL) || Scale.quantile(sizes, 1);
    if (!top) return Scale.full(values);
    const near = (value) => value <= top * Scale.REACH && value >= -top;
    const range = Scale.full(Scale.known(values).filter(near));
    const pinned = values.some((value) => value > range.high);
    return pinned ? { ...range, high: range.high * Scale.HEADROOM } : range;
  },

  full(values) {
    const known = Scale.known(values);
    const low = known.reduce((a, b) => Math.min(a, b), 0);
    const high = known.reduce((a, b) => Math.max(a, b), 0) || (low ? 0 : 1);
    const margin = (high - low) * Scale.MARGIN;
    return { low: low - margin / 2, high: high + margin };
  },

  // Zeros and negatives have no logarithm: they are pinned to the bottom edge.
  log(values) {
    const positive = Scale.known(values).filter((value) => value > 0);
    if (!positive.length) return Scale.full(values);
    return {
      low: Scale.quantile(positive, 0.01) / 2,
      high: Scale.quantile(positive, 1) * 1.5,
      log: true,
    };
  },

  pin: (value, { low, high }) => (value === null ? null : Math.min(high, Math.max(low, value))),

  axis: ({ low, high, log }) => ({
    type: log ? "log" : "linear",
    ...(log && { minorloglabels: "complete" }),
    range: log ? [Math.log10(low), Math.log10(high)] : [low, high],
  }),

  known: (values) => values.filter(Number.isFinite),

  quantile(values, share) {
    return Float64Array.from(values).sort()[Math.floor((values.length - 1) * share)] ?? 0;
  },
};
