// The one-year value at risk of an annuity. That of a whole book is its valuation's capital.

import { optionsOf, resolved } from "../../api/description.js";
import { DARK, ORANGE } from "../../charts/colours.js";
import { histogram } from "../../charts/histogram.js";
import { briefPercent, count, fixed, percent } from "../../format.js";
import { card, figures } from "../../ui/layout.js";
import { empty } from "../../ui/messages.js";
import { fitFields, projectionTab, usualAge } from "./projecting.js";

const CONTRACT = [
  "term",
  "timing",
  "frequency",
  "deferral",
  "escalation",
  "guarantee",
  "mortality_multiplier",
];
const SPOUSE = ["reversion", "spouse_age", "spouse_population", "spouse_mortality_multiplier"];
const OF_THE_LIFE = ["age", ...CONTRACT, ...SPOUSE];

export function oneYearTab(fit) {
  const request = { method: "POST", path: `/v1/fits/${fit.id}/one-year-var` };
  const { annuitants, ...options } = optionsOf(request);
  const layout = {
    main: ["age", "interest_rate", "confidence", "simulations"],
    more: { Contract: CONTRACT, Spouse: SPOUSE, "Discounting and recalibration": ["yield_curve", "keep"] },
  };
  function bodyOf(values) {
    const parts = Object.groupBy(Object.entries(values), ([name]) => OF_THE_LIFE.includes(name));
    const life = { ...Object.fromEntries(parts.true ?? []), amount: 1 };
    return { ...Object.fromEntries(parts.false ?? []), annuitants: [life] };
  }
  return projectionTab(fit, {
    route: "one-year-var",
    heading: "Annuity of 1 a year",
    presets: { age: usualAge(fit), interest_rate: 0.04 },
    fields: (values) =>
      fitFields(fit, { ...resolved(annuitants.items).properties, ...options }, values, layout),
    request: (values) => ({ ...request, body: bodyOf(values) }),
    placeholder: empty(
      "How far could one more year move the value?",
      "Each simulation draws next year's deaths, recalibrates the fit and values the annuity again. It runs as a job.",
    ),
    show: oneYearResult,
  });
}

export function oneYearResult(result, exports) {
  const { best_estimate, one_year, run_off, solvency_ii, recalibration_shift, revalued, confidence } = result;
  const money = (value) => fixed(value, best_estimate < 1000 ? 4 : 0);
  const rise = (label, { amount, share }) => [
    label,
    percent(share),
    `${money(amount)} over the best estimate`,
  ];
  const level = briefPercent(confidence);
  const subtitle =
    `${count(result.simulations - result.failed, "recalibration")}. Recalibrating after a year with no surprise ` +
    `moves the value by ${percent(recalibration_shift.share, 3)}, which is left out.`;
  return [
    figures(
      ["Best estimate", money(best_estimate), "On the central path"],
      rise(`One-year VaR, ${level}`, one_year),
      rise(`Run-off VaR, ${level}`, run_off),
      rise("Solvency II stress", solvency_ii),
    ),
    card(
      { title: "The value after one more year of data", subtitle, actions: exports() },
      histogram({
        ...revalued.histogram,
        name: "Present value after recalibration",
        marks: [
          { label: "Best estimate", value: best_estimate, colour: DARK },
          {
            label: `${level} quantile`,
            value: best_estimate + one_year.amount,
            colour: ORANGE,
            dashed: true,
          },
        ],
      }),
    ),
  ];
}
