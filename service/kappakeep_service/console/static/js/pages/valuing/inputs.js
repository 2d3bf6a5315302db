// Fields that several valuation forms share.

import { Problem } from "../../api/client.js";
import { fill, h } from "../../dom.js";
import { briefPercent } from "../../format.js";
import { asNumber, asPercent } from "../../forms/codecs.js";
import { field, selectField, ticksField, valuesIn } from "../../forms/fields.js";
import { choicesOf } from "../../names.js";
import { ask } from "../../ui/dialog.js";
import { fieldLabel } from "./book-fields.js";

const GROUPABLE = ["sex", "population", "frequency", "timing"];

/** A refusal that is the console's own. With a `field`, it is shown there. */
export const refusal = (detail, field, code = "incomplete_form") =>
  new Problem({ code, detail, errors: field && [{ field, message: detail }] });

export function dateField(spec, value) {
  const input = h("input", { type: "date", value, max: "9999-12-31" });
  return field({ wide: true, ...spec }, input, () => input.value || undefined);
}

export const lastYearEnd = () => `${new Date().getUTCFullYear() - 1}-12-31`;

/** One percentage, or several by age or term, as in `65: 90, 85: 100`. */
export const asPercentPoints = {
  write: (value) =>
    Array.isArray(value)
      ? value.map(([at, rate]) => `${at}: ${asPercent.write(rate)}`).join(", ")
      : asPercent.write(value),
  parse(text) {
    if (!text.includes(":")) return asPercent.parse(text);
    const pairs = text.split(/[,;]/).map((pair) => pair.split(":").map((part) => part.trim()));
    // A decimal comma leaves a part with no colon. The text then stays whole, and is refused.
    if (pairs.some((pair) => pair.length !== 2)) return text;
    return pairs.map(([at, rate]) => [asNumber.parse(at), asPercent.parse(rate)]);
  },
};

/**
 * A fraction typed where per cent is meant is a hundredth of what was wanted, and the service cannot tell. `value` is
 * as `asPercentPoints` gives it, and is asked about if it is all below `least`.
 */
export async function checkPercent(label, value, least) {
  const rates = (Array.isArray(value) ? value.map(([, rate]) => rate) : [value]).filter(Boolean);
  if (!rates.length || !rates.every((rate) => Math.abs(rate) < least)) return;
  const [typed, meant] = [rates[0], 100 * rates[0]].map(briefPercent);
  const advice = `“${label}” is in per cent. For ${meant}, type ${meant.slice(0, -1)}.`;
  if (
    !(await ask({ title: `Do you mean ${typed}?`, text: advice, action: `Use ${typed}`, dismiss: "Go back" }))
  )
    throw refusal(advice, undefined, "cancelled");
}

export const LEAST_LIKELY = { rate: 0.001, multiplier: 0.05 };

export const storedField = (spec, kind, items, value, changed) =>
  selectField({ wide: true, ...spec }, choicesOf(kind, items), value, changed);

/**
 * Fields that depend on each other. `draw(values, change)` makes them, and makes them afresh, with what is typed
 * kept, when `change(changes)` is called.
 */
export function dependentFields(values, draw) {
  const element = h("div.fields.wide");
  function change(changes) {
    const focused = document.activeElement.closest("[data-field]")?.dataset.field;
    fill(element, draw({ ...valuesIn(element), ...changes }, change));
    element.querySelector(`[data-field="${focused}"] select`)?.focus();
    element.dispatchEvent(new Event("change", { bubbles: true }));
  }
  return fill(element, draw(values, change));
}

/** The book and the basis, with the population for members who have none if the basis needs one. */
export function bookAndBasis(books, bases, values, change, usualFor) {
  const { book_id = books[0].id } = values;
  const book = books.find(({ id }) => id === book_id);
  const isSplit = book?.fields.some((name) => name === "sex" || name === "population");
  const suits = (basis) => Object.keys(basis.populations).length > 1 === isSplit;
  const { basis_id = (bases.find(suits) ?? bases[0]).id } = values;
  const populations = Object.keys(bases.find(({ id }) => id === basis_id)?.populations ?? {});
  const population =
    populations.length > 1 &&
    selectField(
      { path: "population", label: "Population of members with no sex", wide: true },
      [[undefined, "None"], ...populations.map((name) => [name, name])],
      values.population,
    );
  const groups = [...(book?.labels ?? []), ...GROUPABLE.filter((name) => book?.fields.includes(name))];
  const groupSpec = { path: "group_by", label: "Group by", fallback: [], help: "Tick up to five." };
  const bookChanged = (id) => change(usualFor(books.find((each) => each.id === id)));
  return {
    usual: usualFor(book),
    main: [
      storedField({ path: "book_id", label: "Book" }, "books", books, book_id, bookChanged),
      storedField({ path: "basis_id", label: "Basis" }, "bases", bases, basis_id, () =>
        change({ population: undefined }),
      ),
      !isSplit && population,
    ],
    groups: groups.length > 0 && ticksField(groupSpec, groups, [values.group_by ?? []].flat()),
    rare: isSplit && population,
  };
}

/** Columns of a table for the labels that results are grouped by. */
export const labelColumns = (names) =>
  [names].flat().map((name) => ({
    heading: fieldLabel(name),
    cell: ({ labels }) => (name in labels ? (labels[name] ?? "Not given") : "Small groups"),
  }));
