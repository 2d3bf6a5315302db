// How much more than its best estimate a valued book might need.

import { optionsOf } from "../../api/description.js";
import { briefPercent, fixed, percent } from "../../format.js";
import { foldedFields } from "../../forms/schema.js";
import { workbench } from "../../forms/workbench.js";
import { fileName } from "../../names.js";
import { exports } from "../../ui/exports.js";
import { card, facts, figures } from "../../ui/layout.js";
import { empty } from "../../ui/messages.js";
import { numeric, table } from "../../ui/table.js";
import { distributions } from "./charts.js";
import { askInWords, moneyLike, words } from "./stored.js";

export const PARTS = { trend: "Trend", chance: "Chance", total: "Together" };

const own = { placeholder: "The valuation's" };

/** The options that capital and hedges share. */
export const CAPITAL_WORDING = {
  confidence: { ...own, wide: true, help: "99.5% is a 1-in-200 rise." },
  recalibrations: {
    wide: true,
    placeholder: "Up to 5,000",
    help: "The paths that get a next year of data. With 0 there is no one-year figure, and the job is quick.",
  },
  simulations: own,
  seed: own,
};

/** Each of a result's charges, as `[label, charge]`. */
export const chargesOf = ({ one_year, run_off, solvency_ii }) => [
  ...Object.entries({ "One year": one_year, "Run-off": run_off }).flatMap(([horizon, charges]) =>
    charges
      ? Object.entries(PARTS).map(([part, label]) => [`${horizon}: ${label.toLowerCase()}`, charges[part]])
      : [],
  ),
  ["Solvency II's 20% stress", solvency_ii],
];

export const simulationCard = ({ confidence, simulations, recalibrations, failed, seed }, ...more) =>
  card(
    { title: "Conventions used" },
    facts(
      ...more,
      ["Confidence", briefPercent(confidence)],
      ["Simulations", fixed(simulations)],
      ["Recalibrations", fixed(recalibrations)],
      failed > 0 && ["Of which failed", fixed(failed)],
      ["Seed", seed],
    ),
  );

export function capitalTab(valuation) {
  const request = { method: "POST", path: `${valuation.path}/capital` };
  const layout = {
    main: ["confidence"],
    more: { Simulation: ["recalibrations", "simulations", "seed"] },
    changes: CAPITAL_WORDING,
  };
  return workbench({
    title: "Capital",
    fields: (values) => foldedFields(optionsOf(request), values, layout),
    action: "Calculate",
    ask: askInWords,
    request: (body) => ({ ...request, body }),
    placeholder: empty(
      "Not calculated yet",
      "Three answers will stand side by side: over one year, over the whole run-off, and by the standard formula.",
    ),
    show: (answer) => [valuation.warn(answer.body), capitalView(answer)],
  });
}

export function capitalView(answer) {
  const { best_estimate, one_year, run_off, solvency_ii, distribution, revalued, confidence } = answer.body;
  const money = moneyLike(best_estimate);
  const figure = (label, charge) =>
    charge && [label, money(charge.amount), `${percent(charge.share)} of the best estimate`];
  const level = briefPercent(confidence);
  const columns = [
    words("Risk", ([label]) => label),
    numeric("Capital", ([, { amount }]) => money(amount)),
    numeric("Share", ([, { share }]) => percent(share)),
  ];
  const spreads = [
    revalued && { label: "After one year", ...revalued.total },
    { label: "Run-off", ...distribution.total },
  ];
  return [
    figures(
      ["Best estimate", money(best_estimate)],
      figure(`One year, ${level}`, one_year?.total),
      figure(`Run-off, ${level}`, run_off.total),
      figure("Solvency II stress", solvency_ii),
    ),
    card(
      {
        title: "Capital over the best estimate",
        subtitle:
          "Trend is the death rates, and chance is which of these lives die. They are independent, so together they are less than their sum.",
        actions: exports(answer, fileName(`${answer.body.valuation_name ?? ""} capital`)),
      },
      table(columns, chargesOf(answer.body)),
    ),
    card(
      { title: "Distributions", subtitle: "Trend and chance together." },
      distributions(
        spreads.filter(Boolean).map((each) => ({ ...each, central: best_estimate })),
        money,
      ),
    ),
    simulationCard(answer.body),
  ];
}
