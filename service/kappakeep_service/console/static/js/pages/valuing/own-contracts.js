// The contracts that a user lists for a hedge, each with any rate and notional that it was struck at.

import { asNumber } from "../../forms/codecs.js";
import { typedField } from "../../forms/fields.js";
import { rowFields } from "../../forms/rows.js";
import { valueAt } from "../../paths.js";
import { contractFields } from "../index/quotes.js";
import { refusal } from "./inputs.js";

const AGREED_RATE = { placeholder: "Quoted", help: "A swap has one for each year." };
const NOTIONAL = {
  label: "Notional",
  placeholder: "The best",
  help: "Give it for every contract or for none.",
};

export function ownContracts(rows, index) {
  const fieldsOf = (values, path, number) => [
    contractFields(index, AGREED_RATE)(values, path, number),
    typedField({ path: `${path}.notional`, ...NOTIONAL }, asNumber, valueAt(values, `${path}.notional`)),
  ];
  const next = (listed) => ({ ...listed.at(-1), fixed: undefined, notional: undefined });
  return rowFields({ path: "listed", rows, fieldsOf, next, adding: "Add a contract" });
}

/** The `contracts` and `notionals` of a request. */
export function contractsIn(listed) {
  const lacking = listed.findIndex(({ notional }) => notional == null);
  if (lacking >= 0 && listed.some(({ notional }) => notional != null))
    throw refusal("Give one for every contract, or for none.", `listed.${lacking}.notional`);
  const contracts = listed.map(({ notional, ...contract }) => contract);
  return { contracts, notionals: lacking < 0 ? listed.map(({ notional }) => notional) : undefined };
}

/** Throw a refusal again, with its faults at the rows that caused them. */
export function atListedContract(error) {
  const pathOf = (field) =>
    field.replace(/^contracts\[(\d+)\]/, "listed.$1").replace(/^notionals\[(\d+)\]/, "listed.$1.notional");
  error.faults = error.faults?.map((fault) => ({ ...fault, field: pathOf(fault.field) }));
  throw error;
}
