// A model's series in plain words and familiar units, where it has such words.

import { briefPercent, percent, symbol } from "../../format.js";

const inPercent = (name) => ({ name, format: percent, tick: briefPercent });
const IMPROVEMENT = { y: inPercent("Improvement a year") };
const BY_AGE = { ...IMPROVEMENT, pair: ["current_improvement", "long_run_improvement"] };
// These series are differences in ln m.
const RELATIVE = { y: inPercent("Change in the death rate"), convert: Math.expm1 };

// In the order shown. Each is `{ kind, title, subtitle, y, convert, ofShocks, pair }`. A `pair` shares an axis.
const PLAIN = {
  adaptive: {
    kappa: {
      kind: "period",
      title: "Trend",
      subtitle: "κ, the mean of ln m over the ages, without the excess of shock years.",
      y: { name: "κ" },
    },
    improvement: {
      kind: "period",
      title: "Improvement by year",
      subtitle: "The underlying yearly fall in ln m, averaged over the ages, with cohort effects.",
      ...IMPROVEMENT,
    },
    current_improvement: {
      kind: "age",
      title: "Current improvement by age",
      subtitle: "Where the forecast starts, before cohort effects.",
      ...BY_AGE,
    },
    long_run_improvement: {
      kind: "age",
      title: "Long-run improvement by age",
      subtitle: "Where the forecast tends.",
      ...BY_AGE,
    },
    gamma: {
      kind: "cohort",
      title: "Cohort effects",
      subtitle: "Each cohort's death rate against the average cohort's.",
      ...RELATIVE,
    },
    cohort_improvement: {
      kind: "age",
      title: "Improvement from cohort effects",
      subtitle: "What the next cohort to reach each age adds to the current improvement.",
      ...IMPROVEMENT,
    },
    excess: {
      kind: "period",
      title: "Excess mortality by year",
      subtitle: "What shock years add to the trend, averaged over the ages.",
      ...RELATIVE,
      ofShocks: true,
    },
    current_excess: {
      kind: "age",
      title: "Current excess by age",
      subtitle: "What is left of shock years in the last fitted year.",
      ...RELATIVE,
      ofShocks: true,
    },
    level: {
      kind: "age",
      title: "Current death rate by age",
      subtitle: "On the trend in the last fitted year, without the excess.",
      y: { name: "Central death rate m", log: true },
      convert: Math.exp,
    },
  },
};

export const plainSeries = (fit) => PLAIN[fit.model.type];

/** How to show a series such as `kappa.male`. It is null for the excess of a fit that has no shock years. */
export function lookOf(fit, name) {
  const usual = {
    title: name === "drift" ? "Drift of κ" : `Period index ${symbol(name)}`,
    y: { name: symbol(name) },
  };
  const { convert = Number, ofShocks, ...look } = plainSeries(fit)?.[name.split(".")[0]] ?? usual;
  return ofShocks && !fit.shock_years.length ? null : { ...look, shown: (values) => values.map(convert) };
}
