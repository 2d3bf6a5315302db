// Contracts on an index: quoted until their year is published, and settled after.

import { optionsOf, schemaNamed } from "../../api/description.js";
import { fill, h } from "../../dom.js";
import { brief, percent, significant, span, symbol, title } from "../../format.js";
import { asList, asNumber, asPercent } from "../../forms/codecs.js";
import { selectField, valuesIn } from "../../forms/fields.js";
import { rowFields } from "../../forms/rows.js";
import { foldedFields, projectionFields, schemaFields } from "../../forms/schema.js";
import { workbench } from "../../forms/workbench.js";
import { valueAt } from "../../paths.js";
import { exports } from "../../ui/exports.js";
import { badge, card } from "../../ui/layout.js";
import { notices } from "../../ui/messages.js";
import { numeric, table, text } from "../../ui/table.js";
import { conventionsCard } from "../conventions.js";

const USUAL = { age: 75, years: 10 };
// Each type's schema, the fields that it shows, and what the hedger receives.
const TYPES = {
  "q-forward": ["QForward", ["age", "year", "age_range", "population"], "fixed − q"],
  "k-forward": ["KForward", ["series", "year"], "fixed − κ"],
  "s-forward": ["SForward", ["age", "year", "start_year", "population"], "survival − fixed"],
  swap: ["Swap", ["age", "year", "start_year", "population"], "survival − fixed, each year"],
};

export async function quotesTab(index, model) {
  const request = { method: "POST", path: `/v1/indexes/${index.name}/quotes` };
  const options = optionsOf(request);
  const age = index.ages.includes(USUAL.age) ? USUAL.age : index.ages[0];
  return workbench({
    title: "Contracts",
    presets: { contracts: [{ type: "q-forward", age, year: index.years.at(-1) + USUAL.years }] },
    fields: (values) => [
      rowFields({
        path: "contracts",
        rows: values.contracts,
        fieldsOf: contractFields(index),
        next: (rows) => ({ ...rows.at(-1), fixed: undefined }),
        adding: "Add a contract",
      }),
      foldedFields(options, values, {
        main: ["sharpe_ratio", "vintage"],
        changes: { vintage: { label: "As at vintage", placeholder: "Latest" } },
      }),
      projectionFields(options, values, [model]),
    ],
    action: "Quote or settle",
    request: (body) => ({ ...request, body }),
    show: (answer) => quotesResult(answer),
  });
}

/** A contract's row of a form. A K-forward is offered only if the index comes with its series, in `period`. */
export const contractFields = (index, agreedRate) => (values, path, number) => {
  const details = h("div.fields");
  function show(type, given) {
    const [schema, names] = TYPES[type] ?? TYPES["q-forward"];
    const rate = type === "k-forward" ? asNumber : asPercent;
    const changes = {
      age_range: { label: "Or the mean over ages" },
      fixed: {
        label: type === "swap" ? "Agreed rates" : "Agreed rate",
        help: "The fixed rate of a contract that you hold, for its payoff. A swap has one for each year.",
        placeholder: "None",
        codec: type === "swap" ? asList(rate) : rate,
        unit: rate === asPercent && "%",
        wide: type === "swap",
        ...agreedRate,
      },
      population: { names: index.populations },
      series: { choices: Object.keys(index.period ?? {}).map((name) => [name, symbol(name)]) },
      start_year: { label: "First year", placeholder: "The next" },
      year: { label: type === "swap" ? "Last year" : "Year" },
    };
    const shown = [...names.filter((name) => name !== "population" || index.populations.length > 1), "fixed"];
    fill(details, schemaFields(schemaNamed(schema).properties, shown, given, changes, `${path}.`));
  }
  function changed(type) {
    // A rate of one type means nothing for another.
    const given = valuesIn(details);
    delete valueAt(given, path)?.fixed;
    show(type, given);
  }
  const type = valueAt(values, `${path}.type`);
  show(type, values);
  const types = Object.keys(TYPES)
    .filter((each) => each !== "k-forward" || index.period)
    .map((each) => [each, title(each)]);
  return [selectField({ path: `${path}.type`, label: `Contract ${number}` }, types, type, changed), details];
};

function nameOf({ type, series, age, age_range, start_year, year, population }) {
  const subject = series ? symbol(series) : age_range ? `ages ${span(age_range)}` : `age ${age}`;
  return [title(type), population, subject, span([start_year ?? year, year])].filter(Boolean).join(", ");
}

/** A swap's own figures are sums over its years, so they are not shares. */
const formatOf = ({ type }) =>
  ["k-forward", "swap"].includes(type)
    ? (value) => (value == null ? "–" : significant(value, 6))
    : (value) => percent(value, 4);

const agreed = (contract) =>
  contract.fixed != null &&
  h(
    "p.muted",
    contract.type === "swap" ? "At agreed rates" : `Agreed at ${formatOf(contract)(contract.fixed)}`,
  );

function figureColumns(rows, format) {
  const headings = {
    best_estimate: "Best estimate",
    sd: "SD",
    fixed: "Fixed rate",
    settlement: "Settlement",
    payoff: "Payoff",
  };
  return [
    text("Status", ({ settlement }) =>
      settlement == null ? badge("Quoted", "busy") : badge("Settled", "good"),
    ),
    ...Object.entries(headings)
      .filter(([name]) => rows.some((row) => row[name] != null))
      .map(([name, heading]) => numeric(heading, (row) => format(row)(row[name]))),
  ];
}

export function quotesResult(answer) {
  const { quotes, vintage, last_year, sharpe_ratio, index } = answer.body;
  const contract = text("Contract", ({ contract }) => h("span.wrapped", nameOf(contract), agreed(contract)));
  const types = [...new Set(quotes.map(({ contract }) => contract.type))];
  const legsCard = ({ contract, legs }) =>
    legs.length > 0 &&
    card(
      { title: `Legs: ${nameOf(contract)}` },
      table([text("Year", ({ year }) => String(year)), ...figureColumns(legs, () => formatOf({}))], legs),
    );
  return [
    notices(answer.body.notices),
    card(
      {
        title: "Quotes and settlements",
        subtitle: `On vintage ${vintage}, which is published up to ${last_year}, with a Sharpe ratio of ${brief(sharpe_ratio)}.`,
        actions: exports({ ...answer, tables: ["quotes", "legs", "summary"] }, `${index}-quotes`),
      },
      table([contract, ...figureColumns(quotes, ({ contract }) => formatOf(contract))], quotes),
      h(
        "p.muted",
        `The hedger gets ${types.map((type) => `${TYPES[type][2]} (${title(type)})`).join("; ")}. `,
        "Give an agreed rate for the payoff of each unit: expected while quoted, and due once settled. It is not discounted.",
      ),
    ),
    quotes.map(legsCard),
    conventionsCard(answer.body),
  ];
}
