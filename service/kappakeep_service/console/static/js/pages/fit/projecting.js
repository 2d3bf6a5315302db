// What the tabs that project a fit have in common.

import { optionsOf } from "../../api/description.js";
import { shortId } from "../../format.js";
import { folded } from "../../forms/fields.js";
import { projectionFields, schemaFields } from "../../forms/schema.js";
import { workbench } from "../../forms/workbench.js";
import { exports } from "../../ui/exports.js";
import { notices } from "../../ui/messages.js";
import { conventionsCard } from "../conventions.js";

const PENSION_AGE = 65;

export const usualAge = ({ ages }) => (ages.includes(PENSION_AGE) ? PENSION_AGE : ages[0]);

/**
 * `main` names the options on show, and `more` those under each folded heading. `show` gets the result and a
 * function that makes its export buttons.
 */
export function projectionTab(fit, { route, heading, presets, main, more = {}, show }) {
  const request = { method: "POST", path: `/v1/fits/${fit.id}/${route}` };
  const options = optionsOf(request);
  const several = fit.populations.length > 1;
  const changes = {
    population: { names: fit.populations, wide: true },
    spouse_population: { names: [undefined, ...fit.populations] },
  };
  const fieldsOf = (names, values) =>
    schemaFields(
      options,
      names.filter((name) => several || !(name in changes)),
      values,
      changes,
    );
  return workbench({
    title: heading,
    presets,
    fields: (values) => [
      fieldsOf(["population", ...main], values),
      Object.entries(more).map(([summary, names]) => folded(summary, fieldsOf(names, values))),
      projectionFields(options, values, [fit.described]),
    ],
    action: "Calculate",
    request: (body) => ({ ...request, body }),
    show: (answer) => [
      notices(answer.body.notices),
      show(answer.body, () => exports(answer, `${route}-${shortId(fit.id)}`)),
      conventionsCard(answer.body),
    ],
  });
}
