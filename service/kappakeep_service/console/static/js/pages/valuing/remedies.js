// A result carries the warnings of its inputs, and each is mended where it arose.

import { link } from "../../address.js";
import { nameOf } from "../../names.js";
import { linkButton } from "../../ui/buttons.js";
import { formValuesOf } from "./basis-values.js";
import { noticesOf } from "./stored.js";

const OF_THE_RISK_FIT = [
  "no_one_year_figure",
  "one_factor_risk",
  "risk_of_another_year",
  "risk_spans_shock_years",
];

export const opening = (label, path, state) => linkButton(label, link(path, state), "small");

/** A link to the form, filled in as this basis is. A stored basis never changes, so that makes another. */
export function changeButton(basis, fits, label = "Copy and change the basis") {
  const values = formValuesOf(basis, fits);
  return values ? opening(label, "/new-basis", values) : opening("Set another basis", "/new-basis");
}

/** `own` has remedies by code, for warnings that the page's form can mend. */
export function noticesOn(result, { basis, fits, book_id }, own = {}) {
  function remedy(notice) {
    const has = ({ notices }) => notices.some(({ code }) => code === notice.code);
    const causes = fits.filter((fit) => has(fit) && basis.inputs.some(({ id }) => id === fit.id));
    return (
      own[notice.code]?.(notice) || [
        causes.map((fit) => opening(`Open the fit ${nameOf("fits", fit)}`, `/fits/${fit.id}`)),
        OF_THE_RISK_FIT.includes(notice.code)
          ? opening("Make another risk fit", "/new-fit")
          : book_id && !has(basis) && opening("Open the book", `/books/${book_id}`),
        changeButton(basis, fits),
      ]
    );
  }
  return noticesOf(result, remedy);
}
