// The service's messages name fields and routes. The console names what is on the screen.

import { title } from "../format.js";
import { labelOf } from "../forms/wording.js";

const PLACES = [
  [/\/(staged|requires-approval)/, "the index's Approval tab"],
  [/\/schedule/, "the index's Publications tab"],
  [/^datasets/, "the Data page"],
];
const ROUTE = /(send )?(?:(?:GET|POST|PUT|DELETE) )?\/v1\/([\w./{}-]*[\w}])/g;
// What is in quotes is the user's own, such as the name of a column.
const NAME =
  /(?<!\w)'[^']*'|"[^"]*"|`([a-z_.]+)(?:: "([\w-]+)")?`|`[^`]*`|(?<![\w./-])([a-z]+(?:[_.][a-z]+|\[\d+\]|\.\d+)+)(?![\w(-])/g;

/** The fields that a name can mean: `factors` is `model.factors`, and `models[0].type` is `models.0.type`. */
export const fieldsNamed = (fields, name) =>
  fields.filter((field) => `.${field.dataset.field}`.endsWith(`.${name.replace(/\[(\d+)\]/g, ".$1")}`));

export const labelIn = (field) => field.querySelector("label").textContent;

export function inWords(text, fields = [...document.querySelectorAll("[data-field]")]) {
  function name(whole, quoted, value, bare) {
    if (!(quoted ?? bare)) return whole;
    const [field] = fieldsNamed(fields, quoted ?? bare);
    const label = field ? labelIn(field) : labelOf(quoted ?? bare);
    return label ? `“${label}”${value ? ` to ${title(value)}` : ""}` : whole;
  }
  function place(_, send, path, position, whole) {
    const words =
      PLACES.find(([pattern]) => pattern.test(path))?.[1] ?? `the ${title(path.split("/")[0])} page`;
    if (send) return `use ${words}`;
    return /(^|\. )$/.test(whole.slice(0, position)) ? `T${words.slice(1)}` : words;
  }
  return text
    .replace(/\bgive `?\[\]`?/g, "type `none`")
    .replace(ROUTE, place)
    .replace(NAME, name);
}
