import { DARK, ORANGE } from "../../charts/colours.js";
import { histogram } from "../../charts/histogram.js";
import { briefPercent, count, fixed, percent } from "../../format.js";
import { card, figures } from "../../ui/layout.js";
import { numeric, table, text } from "../../ui/table.js";
import { projectionTab, usualAge } from "./projecting.js";

const money = (value) => fixed(value, 4);

export const annuityTab = (fit) =>
  projectionTab(fit, {
    route: "annuity",
    heading: "Annuity of 1 a year",
    presets: { age: usualAge(fit), interest_rate: 0.04 },
    main: ["age", "interest_rate", "term", "timing"],
    more: {
      Contract: ["frequency", "deferral", "escalation", "guarantee", "mortality_multiplier"],
      Spouse: ["reversion", "spouse_age", "spouse_population", "spouse_mortality_multiplier"],
      "Discounting and risk": ["yield_curve", "quantiles", "confidence", "sampling"],
    },
    show: (annuity, exports) => [headline(annuity), distribution(annuity, exports), quantileCard(annuity)],
  });

function headline({ central, mean, sd, standard_error, confidence, value_at_risk, expected_shortfall }) {
  const share = (value, relation) => mean > 0 && `${percent(value / mean)} ${relation} the mean`;
  return figures(
    ["Central value", money(central), "On the central path"],
    ["Mean", money(mean), `Standard error ${money(standard_error)}`],
    ["Standard deviation", money(sd), share(sd, "of")],
    [`Run-off VaR, ${briefPercent(confidence)}`, money(value_at_risk), share(value_at_risk, "above")],
    ["Expected shortfall", money(expected_shortfall), share(expected_shortfall, "above")],
  );
}

const scaled = (multiplier) => multiplier !== 1 && `on ${briefPercent(multiplier)} of mortality`;

function spouseOf({ reversion, spouse_age, spouse_population, spouse_mortality_multiplier }) {
  const basis = [spouse_population, scaled(spouse_mortality_multiplier)].filter(Boolean).join(", ");
  return `${briefPercent(reversion)} to a spouse aged ${spouse_age}${basis && ` (${basis})`}`;
}

function contractOf(annuity) {
  const { age, term, timing, interest_rate, frequency, deferral, escalation, guarantee, reversion } = annuity;
  const terms = [
    `Age ${age}`,
    deferral > 0 && `deferred ${count(deferral, "year")}`,
    term == null ? "for life" : `for ${count(term, "year")}`,
    `${frequency > 1 ? `${frequency} times a year ` : ""}in ${timing}`,
    escalation > 0 && `rising by ${briefPercent(escalation)}`,
    guarantee > 0 && `guaranteed for ${count(guarantee, "year")}`,
    scaled(annuity.mortality_multiplier),
    reversion > 0 && spouseOf(annuity),
    interest_rate == null ? "on a yield curve" : `at ${briefPercent(interest_rate)}`,
  ];
  return terms.filter(Boolean).join(", ");
}

function distribution(annuity, exports) {
  const { central, mean, value_at_risk, confidence } = annuity;
  return card(
    { title: "Distribution of the value", subtitle: contractOf(annuity), actions: exports() },
    histogram({
      ...annuity.histogram,
      name: "Present value of 1 a year",
      marks: [
        { label: "Central value", value: central, colour: DARK },
        {
          label: `${briefPercent(confidence)} quantile`,
          value: mean + value_at_risk,
          colour: ORANGE,
          dashed: true,
        },
      ],
    }),
  );
}

function quantileCard({ quantiles, standard_errors, mean }) {
  const keys = Object.keys(quantiles);
  const columns = [
    text("Probability", briefPercent),
    numeric("Value", (key) => money(quantiles[key])),
    numeric("Less the mean", (key) => money(quantiles[key] - mean)),
    numeric("Standard error", (key) => money(standard_errors.quantiles[key])),
  ];
  return keys.length > 0 && card({ title: "Quantiles" }, table(columns, keys));
}
