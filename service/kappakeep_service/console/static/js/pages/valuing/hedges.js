// The contracts on an index that hedge a stored valuation.

import { all } from "../../api/client.js";
import { optionsOf } from "../../api/description.js";
import { fixed, percent, significant, span, symbol, title } from "../../format.js";
import { folded, selectField } from "../../forms/fields.js";
import { schemaFields } from "../../forms/schema.js";
import { workbench } from "../../forms/workbench.js";
import { everything, fileName } from "../../names.js";
import { exports } from "../../ui/exports.js";
import { card, figures, pageHeader } from "../../ui/layout.js";
import { empty } from "../../ui/messages.js";
import { numeric, table, text } from "../../ui/table.js";
import { hasRisk } from "./bases.js";
import { CAPITAL_WORDING, chargesOf, simulationCard } from "./capital.js";
import { distributions } from "./charts.js";
import { dependentFields, storedField } from "./inputs.js";
import { atListedContract, contractsIn, ownContracts } from "./own-contracts.js";
import { noticesOn, opening } from "./remedies.js";
import { askInWords, firstSteps, moneyLike, words } from "./stored.js";

const TYPES = ["q-forward", "s-forward", "swap", "k-forward"];
const OWN = "own";
const OF_THE_INDEX = ["cohort_edge_in_index", "index_ceased", "index_corrected", "risk_and_index_end_apart"];
const WORDING = {
  ...CAPITAL_WORDING,
  contracts: { label: "How many", help: "They are chosen to leave the least variance." },
  last_year: { placeholder: "30 years on" },
  sharpe_ratio: { label: "Sharpe ratio" },
  vintage: { placeholder: "Latest" },
  assume_same_trend: {
    label: "Assume the index's trend",
    help: "For a basis whose risk fit does not hold the index's population. The two then move as one, which flatters the hedge.",
  },
};

const hedgeOf = (id, body) => ({ method: "POST", path: `/v1/valuations/${id}/hedge`, body });

export async function hedgesPage() {
  const [stored, bases, fits] = await Promise.all(["valuations", "bases", "fits"].map(everything));
  const indexes = await all("/v1/indexes");
  const basisOf = (id) => bases.find((basis) => basis.id === stored.find((each) => each.id === id)?.basis_id);
  const valuations = stored.filter(({ id, erased }) => !erased && basisOf(id) && hasRisk(basisOf(id)));
  const header = pageHeader({
    title: "Hedges",
    subtitle: "Contracts on an index that take trend risk out of a valuation.",
  });
  const missing = firstSteps(
    { valuations, indexes },
    "A hedge needs an index, and a valuation on a basis that has risk.",
  );
  if (missing) return [header, missing];

  /** The index that the basis takes its risk from, or else one of the same data. */
  function usualIndex(valuationId) {
    const ids = Object.values(basisOf(valuationId)?.populations ?? {}).map(({ risk }) => risk?.fit_id);
    const fit = fits.find(({ id }) => ids.includes(id));
    const sharesData = ({ dataset_ids }) => dataset_ids.some((id) => fit?.dataset_ids.includes(id));
    return fit?.index ?? (indexes.find(sharesData) ?? indexes[0]).name;
  }

  function fields(values, change) {
    const { valuation_id = valuations[0].id, index = usualIndex(valuation_id) } = values;
    const isOwn = values.contract_type === OWN;
    const fieldsOf = (...names) => schemaFields(optionsOf(hedgeOf("any")), names, values, WORDING);
    return [
      storedField(
        { path: "valuation_id", label: "Valuation" },
        "valuations",
        valuations,
        valuation_id,
        (id) => change({ index: usualIndex(id) }),
      ),
      selectField(
        { path: "index", label: "Index", wide: true },
        indexes.map(({ name }) => [name, name]),
        index,
        () => change({}),
      ),
      selectField(
        { path: "contract_type", label: "Contracts", fallback: TYPES[0], wide: isOwn },
        [...TYPES.map((type) => [type, title(type)]), [OWN, "Those that I list"]],
        values.contract_type,
        (contract_type) => change({ contract_type }),
      ),
      isOwn
        ? ownContracts(values.listed, indexes.find(({ name }) => name === index) ?? indexes[0])
        : fieldsOf("contracts"),
      folded(
        "Terms",
        fieldsOf(...(isOwn ? [] : ["last_year"]), "sharpe_ratio", "vintage", "assume_same_trend"),
      ),
      folded("Simulation", fieldsOf("confidence", "recalibrations", "simulations", "seed")),
    ];
  }

  return [
    header,
    workbench({
      title: "Hedge",
      fields: (values) => dependentFields(values, fields),
      action: "Find the hedge",
      request: ({ valuation_id, listed, ...body }) =>
        hedgeOf(
          encodeURIComponent(valuation_id),
          listed ? { ...body, contract_type: undefined, ...contractsIn(listed) } : body,
        ),
      ask: (request, onJob) => askInWords(request, onJob).catch(atListedContract),
      placeholder: empty(
        "No hedge yet",
        "You will see the contracts, their notionals, and the capital before and after.",
      ),
      show(answer) {
        const { valuation_id, index } = answer.body;
        const { book_id } = stored.find(({ id }) => id === valuation_id);
        const own = Object.fromEntries(
          OF_THE_INDEX.map((code) => [code, () => opening("Open the index", `/indexes/${index}`)]),
        );
        return [
          noticesOn(answer.body, { basis: basisOf(valuation_id), fits, book_id }, own),
          hedgeView(answer),
        ];
      },
    }),
  ];
}

function subjectOf({ series, population, age, age_range }) {
  const ages = age_range ? `ages ${span(age_range)}` : `age ${age}`;
  return series ? symbol(series) : [population, ages].filter(Boolean).join(", ");
}

function rateOf({ type, fixed: rate }) {
  if (type === "k-forward") return significant(rate, 6);
  return Array.isArray(rate) ? `${percent(rate[0])} to ${percent(rate.at(-1))}` : percent(rate, 4);
}

export function hedgeView(answer) {
  const { contracts, notionals, before, after, effectiveness, trend_effectiveness, cost, valuation_name } =
    answer.body;
  const money = moneyLike(before.best_estimate);
  const rows = contracts.map((contract, n) => ({ ...contract, notional: notionals[n] }));
  const [unhedged, hedged] = [before, after].map(chargesOf);
  const charges = unhedged.map(([label, charge], n) => ({
    label,
    was: charge.amount,
    now: hedged[n][1].amount,
  }));
  const spread = (label, { distribution }) => ({
    label,
    ...distribution.total,
    central: before.best_estimate,
  });
  return [
    figures(
      ["Trend risk removed", percent(trend_effectiveness, 1), "Of its variance"],
      ["All risk removed", percent(effectiveness, 1), "The chance in these lives stays"],
      ["Expected cost", money(cost), `On a best estimate of ${money(before.best_estimate)}`],
    ),
    card(
      { title: "Contracts", actions: exports(answer, fileName(`${valuation_name ?? ""} hedge`)) },
      table(
        [
          text("Type", ({ type }) => title(type)),
          words("On", subjectOf),
          text("Years", ({ start_year, year }) => span([start_year ?? year, year])),
          numeric("Fixed rate", rateOf),
          numeric("Notional", ({ notional }) => money(notional)),
        ],
        rows,
      ),
    ),
    card(
      { title: "Capital" },
      table(
        [
          words("Risk", ({ label }) => label),
          numeric("Before", ({ was }) => money(was)),
          numeric("After", ({ now }) => money(now)),
          numeric("Freed", ({ was, now }) => money(was - now)),
        ],
        charges,
      ),
    ),
    card(
      { title: "Run-off, before and after", subtitle: "Trend and chance together." },
      distributions([spread("Unhedged", before), spread("Hedged", after)], money),
    ),
    simulationCard(
      answer.body,
      ["Index", `${answer.body.index}, vintage ${fixed(answer.body.vintage)}`],
      ["Sharpe ratio", answer.body.sharpe_ratio],
    ),
  ];
}
