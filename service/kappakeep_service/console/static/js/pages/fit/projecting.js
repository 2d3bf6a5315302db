// What the tabs that project a fit have in common.

import { optionsOf } from "../../api/description.js";
import { foldedFields, projectionFields } from "../../forms/schema.js";
import { workbench } from "../../forms/workbench.js";
import { fileName, nameOf } from "../../names.js";
import { exports } from "../../ui/exports.js";
import { notices } from "../../ui/messages.js";
import { conventionsCard } from "../conventions.js";
import { remediesFor } from "./remedies.js";

const PENSION_AGE = 65;

export const usualAge = ({ ages }) => (ages.includes(PENSION_AGE) ? PENSION_AGE : ages[0]);

export const fileOf = (fit, route) => `${fileName(nameOf("fits", fit))}-${route}`;

/** `main` names the options on show, and `more` those under each folded heading. */
export function fitFields(fit, options, values, { main, more = {} }) {
  const changes = {
    population: { names: fit.populations, wide: true },
    spouse_population: { names: [undefined, ...fit.populations] },
  };
  const needed = (names) => names.filter((name) => fit.populations.length > 1 || !(name in changes));
  const folds = Object.fromEntries(Object.entries(more).map(([summary, names]) => [summary, needed(names)]));
  const rest = Object.fromEntries(Object.entries(options).filter(([name]) => !main.includes(name)));
  return [
    foldedFields(options, values, { main: needed(["population", ...main]), more: folds, changes }),
    projectionFields(rest, values, [fit.described]),
  ];
}

/** `show` gets the result and a function that makes its export buttons. The rest is for the `workbench`. */
export function projectionTab(fit, { route, heading, main, more, show, ...rest }) {
  const request = { method: "POST", path: `/v1/fits/${fit.id}/${route}` };
  return workbench({
    title: heading,
    fields: (values) => fitFields(fit, optionsOf(request), values, { main, more }),
    action: "Calculate",
    request: (body) => ({ ...request, body }),
    show: (answer) => [
      notices(answer.body.notices, remediesFor(fit)),
      show(answer.body, () => exports(answer, fileOf(fit, route))),
      conventionsCard(answer.body),
    ],
    ...rest,
  });
}
