// The contracts that a user lists for a hedge, each with any rate and notional that it was struck at.

import { h } from "../../dom.js";
import { title } from "../../format.js";
import { asList, asNumber, asPair, asPercent } from "../../forms/codecs.js";
import { selectField, typedField } from "../../forms/fields.js";
import { rowFields } from "../../forms/rows.js";
import { valueAt } from "../../paths.js";
import { refusal } from "./inputs.js";

const TYPES = ["q-forward", "s-forward", "swap"];
// Each is its codec and its wording.
const TYPED = {
  age: [asPair, { label: "Age", help: "A q-forward may be on a band, as in `80-89`." }],
  year: [asNumber, { label: "Last year" }],
  start_year: [
    asNumber,
    { label: "First year", placeholder: "The next", help: "For an S-forward or a swap." },
  ],
  fixed: [
    asList(asPercent),
    { label: "Agreed rate", unit: "%", placeholder: "Quoted", help: "A swap has one for each year." },
  ],
  notional: [
    asNumber,
    { label: "Notional", placeholder: "The best", help: "Give it for every contract or for none." },
  ],
};

export function ownContracts(rows, index) {
  function fieldsOf(values, path, number) {
    const given = valueAt(values, path);
    const menu = (name, label, choices) =>
      selectField({ path: `${path}.${name}`, label }, choices, given[name]);
    return [
      menu(
        "type",
        `Contract ${number}`,
        TYPES.map((type) => [type, title(type)]),
      ),
      h(
        "div.fields",
        index?.populations.length > 1 &&
          menu(
            "population",
            "Population",
            index.populations.map((name) => [name, name]),
          ),
        Object.entries(TYPED).map(([name, [codec, wording]]) =>
          typedField({ path: `${path}.${name}`, ...wording }, codec, given[name]),
        ),
      ),
    ];
  }
  const next = (listed) => ({ ...listed.at(-1), fixed: undefined, notional: undefined });
  return rowFields({ path: "listed", rows, fieldsOf, next, adding: "Add a contract" });
}

/** The `contracts` and `notionals` of a request. */
export function contractsIn(listed) {
  const lacking = listed.findIndex(({ notional }) => notional == null);
  if (lacking >= 0 && listed.some(({ notional }) => notional != null))
    throw refusal("Give one for every contract, or for none.", `listed.${lacking}.notional`);
  const contracts = listed.map(({ age, fixed, notional, ...contract }) => ({
    ...contract,
    ...(age?.length > 1 ? { age_range: age } : { age: age?.[0] }),
    fixed: contract.type !== "swap" && fixed?.length === 1 ? fixed[0] : fixed,
  }));
  return { contracts, notionals: lacking < 0 ? listed.map(({ notional }) => notional) : undefined };
}

/** Throw a refusal again, with its faults at the rows that caused them. */
export function atListedContract(error) {
  const pathOf = (field) =>
    field
      .replace(/^contracts\[(\d+)\](\.age_range)?/, (_, n, band) => `listed.${n}${band ? ".age" : ""}`)
      .replace(/^notionals\[(\d+)\]/, "listed.$1.notional");
  error.faults = error.faults?.map((fault) => ({ ...fault, field: pathOf(fault.field) }));
  throw error;
}
