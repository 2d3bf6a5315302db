// Putting the service's refusal beside the field that caused it.

import { fill } from "../dom.js";
import { prose } from "../ui/messages.js";
import { fieldsNamed, inWords, labelIn } from "../ui/words.js";
import { fieldsIn } from "./fields.js";

// A refusal that lists no fields is placed by its code, at the first of these that the form has.
const FIELDS_BY_CODE = {
  age_groups: ["ungroup"],
  age_outside_fit: ["age"],
  ages_differ: ["data.dataset_id"],
  ambiguous_number: ["decimal"],
  ambiguous_sheet: ["sheet"],
  closure_unavailable: ["closure"],
  dataset_not_found: ["data.dataset_id"],
  gap_in_years: ["data.year_range"],
  implausible_year: ["confirm"],
  index_exists: ["name"],
  invalid_keep: ["keep"],
  invalid_shock_year: ["shock_years"],
  invalid_window: ["window"],
  no_new_year: ["data.year_range"],
  no_rows: ["where"],
  population_required: ["population", "data.populations"],
  populations_differ: ["data.populations"],
  revised_history: ["revisions"],
  too_few_ages: ["data.age_range"],
  too_few_years: ["origin_range", "data.year_range"],
  unknown_population: ["population", "data.populations"],
  year_already_stored: ["data.year_range"],
};
// A form for one annuity sends a list of one, and has its fields beside the others.
const OF_ONE_LIFE = /^annuitants\[0\]\./;
// Their messages name an option, but the usual remedy is other files.
const FAULTS_OF_FILES = ["missing_quantity", "swapped_files"];

export function clearFaults(form) {
  for (const field of fieldsIn(form)) mark(field, "");
}

/** Whether all of the problem found a field. */
export function placeFaults(form, problem) {
  const fields = fieldsIn(form);
  const placed = problem.faults?.length
    ? problem.faults.map((fault) => [
        fieldAt(fields, fault.field) ??
          fieldAt(fields, fault.field.replace(OF_ONE_LIFE, "")) ??
          fieldNamed(fields, fault.message.toLowerCase().match(/\w+/g) ?? []),
        fault.message.endsWith(".") ? fault.message : `${fault.field} ${fault.message}.`,
      ])
    : [[fieldBlamed(fields, problem), problem.message]];
  const found = placed.filter(([field]) => field);
  for (const [field, message] of found) {
    mark(field, inWords(withLabel(message, field), fields) + unitsRemark(field));
    for (let fold = field; (fold = fold.parentElement.closest("details"));) fold.open = true;
  }
  found[0]?.[0].querySelector("input, select")?.focus();
  return found.length === placed.length;
}

/** A message that opens with the field's path, or with that of a part of it, opens with its label. */
function withLabel(message, field) {
  const [opening] = message.match(/^[\w.[\]]*\w\]?/) ?? [""];
  const isItsPath =
    opening && (fieldAt([field], opening.replace(OF_ONE_LIFE, "")) ?? fieldNamed([field], [opening]));
  return isItsPath ? `“${labelIn(field)}”${message.slice(opening.length)}` : message;
}

function mark(field, message) {
  fill(field.querySelector(".field-error"), message ? prose(message) : null);
  field.classList.toggle("invalid", Boolean(message));
  for (const input of field.querySelectorAll("input, select")) input.ariaInvalid = message ? "true" : null;
}

const unitsRemark = (field) =>
  field.querySelector(".with-unit span")?.textContent === "%" ? " (The API counts 100% as 1.)" : "";

function fieldAt(fields, place) {
  const path = `${place.replace(/\[(\d+)\]/g, ".$1")}.`;
  return fields.find((field) => path.startsWith(`${field.dataset.field}.`));
}

function fieldBlamed(fields, { code, message }) {
  if (FAULTS_OF_FILES.includes(code)) return undefined;
  // Messages open with the option at fault, or name one, such as deaths_column, as the remedy.
  const opening = message.split(" ")[0];
  const remedies = message.match(/\b[a-z]+[_.][a-z_]+|(?<=\bset )[a-z]+/gi) ?? [];
  return fieldNamed(fields, [opening, ...(FIELDS_BY_CODE[code] ?? []), ...remedies]);
}

/** The field of the first name that has one. `factors` names `model.factors`. */
function fieldNamed(fields, names) {
  return names.flatMap((name) => fieldsNamed(fields, name))[0];
}
