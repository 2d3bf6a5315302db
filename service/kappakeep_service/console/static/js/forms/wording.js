// How request fields are shown, where their schema is not enough. The console takes ratios in per cent.

import { title } from "../format.js";
import { asNames, asYears } from "./codecs.js";

const years = { unit: "years" };
const inPercent = (label, help, more) => ({ label, help, percent: true, unit: "%", ...more });

/** Every model of a list is worded as a request's only model is. */
export const wordingOf = (path) => WORDING[path.replace(/^models\.\d+\./, "model.")];

/** What forms call an option, whether or not one is on the page. `reference` is `model.reference`. */
export function labelOf(name) {
  const path = Object.keys(WORDING).find((each) => each === name || each.endsWith(`.${name}`));
  return path && (WORDING[path].label ?? title(path.split(".").at(-1)));
}

const WORDING = {
  age_range: { label: "Ages" },
  age_bands: { placeholder: "Decades", help: "Inclusive ranges, as in `60-74, 75-89`." },
  "bootstrap.kind": { label: "Bootstrap kind", wide: true },
  "bootstrap.replicates": { label: "Bootstrap replicates" },
  closure_age: { placeholder: "Automatic" },
  confidence: inPercent("Confidence", "The level of the value at risk and the expected shortfall."),
  confirm: { label: "Take an implausible year" },
  "data.age_range": { label: "Ages" },
  "data.dataset_id": { label: "Dataset" },
  "data.year_range": { label: "Years" },
  deferral: years,
  "dynamics.cohort": { label: "Cohort dynamics" },
  "dynamics.lookback": { ...years, label: "Look back", placeholder: "All" },
  "dynamics.order": { label: "ARIMA order", placeholder: "p, d, q", wide: false },
  "dynamics.period": { label: "Period dynamics", wide: true },
  escalation: inPercent("Escalation", "The compound rise after each year of payment."),
  every: { ...years, label: "Refit every" },
  frequency: { label: "Payments a year" },
  guarantee: years,
  horizon: { ...years, wide: true },
  interest_rate: inPercent("Interest rate", "Effective a year. Give this or a yield curve."),
  jump_off: { label: "Jump-off" },
  keep: { label: "Parameters to hold" },
  level: inPercent("Interval", "The central interval whose coverage is measured."),
  levels: inPercent("Intervals", "The probability within each central interval."),
  measure: { wide: true },
  "model.excess_retention": inPercent(
    "Excess left after a year",
    "How fast a shock's excess fades. 50% is a half-life of one year.",
    { wide: true },
  ),
  "model.lasting_excess": inPercent("Excess that lasts", "The share of the excess that never fades.", {
    wide: true,
  }),
  "model.long_run_improvement": inPercent(
    "Long-run improvement",
    "The yearly rate to which the forecast tends. It holds up to age 85, and tapers to 0 at 110.",
    { placeholder: "Estimated at each age", wide: true },
  ),
  "model.reference": {
    label: "Reference populations",
    codec: asNames,
    placeholder: "None",
    hint: "Tick them under Population too.",
  },
  "model.settings": { only: ["convergence"] },
  "model.settings.convergence": inPercent(
    "Gap to the reference closed each year",
    "Give 0 if the gap should last, as that of insured lives does.",
    { wide: true },
  ),
  mortality_multiplier: { label: "Mortality", unit: "×" },
  name: { wide: true },
  origin_range: { label: "Origins" },
  past_rates: { wide: true },
  quantiles: inPercent("Quantiles"),
  requires_approval: { label: "A second publisher approves each year" },
  reversion: inPercent(
    "Reversion",
    "The share of each payment that goes to a spouse who outlives the annuitant.",
  ),
  revisions: { wide: true },
  sheet: { wide: true },
  shock_years: { codec: asYears, placeholder: "The model's usual ones" },
  spouse_mortality_multiplier: { label: "Spouse mortality", unit: "×" },
  statistics_group: { label: "Group" },
  term: { ...years, placeholder: "For life" },
  where: { label: "Rows", placeholder: "region=Wales", wide: true },
  window_years: { ...years, label: "Window length" },
  year_range: { label: "Years" },
  yield_curve: inPercent("Yield curve", "Spot rates for 1, 2, 3 … years, in place of the interest rate."),
};
