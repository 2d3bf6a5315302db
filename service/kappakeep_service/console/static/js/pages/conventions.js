// The options that a result says it was calculated with.

import { count, fixed, symbol, title } from "../format.js";
import { valueAt } from "../paths.js";
import { card, facts } from "../ui/layout.js";

const inYears = (years) => count(years, "year");

// Each is `[path, label, format]`.
const CONVENTIONS = [
  ["population", "Population", String],
  ["window", "Window", title],
  ["window_years", "Window length", inYears],
  ["every", "Refit every", inYears],
  ["keep", "Parameters held", (names) => names.map(symbol).join(", ") || "None"],
  ["past_rates", "Past rates", title],
  ["jump_off", "Jump-off", title],
  ["uncertainty", "Uncertainty", title],
  ["bootstrap.kind", "Bootstrap kind", title],
  ["bootstrap.replicates", "Bootstrap replicates", fixed],
  ["dynamics.period", "Period dynamics", title],
  ["dynamics.order", "ARIMA order", (order) => order.join(", ")],
  ["dynamics.lookback", "Look back", inYears],
  ["dynamics.cohort", "Cohort dynamics", title],
  ["closure", "Closure", title],
  ["closure_age", "Closure age", String],
  ["simulations", "Simulations", fixed],
  ["sampling", "Sampling", title],
  ["seed", "Seed", String],
];

/** One that is null does not apply to this result, and is left out. */
export function conventionsCard(result) {
  const used = CONVENTIONS.filter(([path]) => valueAt(result, path) != null);
  return card(
    { title: "Conventions used" },
    facts(...used.map(([path, label, format]) => [label, format(valueAt(result, path))])),
  );
}
