// Fields made from JSON Schema.

import { resolved } from "../api/description.js";
import { title } from "../format.js";
import { valueAt } from "../paths.js";
import { asList, asNumber, asPair, asPercent, asText } from "./codecs.js";
import { checkField, folded, rangeField, selectField, typedField } from "./fields.js";
import { wordingOf } from "./wording.js";

/**
 * Fields for the named `options` of a request, which start at `values`. `changes` adds to a field's schema and
 * wording, by name.
 */
export function schemaFields(options, names, values, changes = {}, prefix = "") {
  return names
    .filter((name) => name in options)
    .flatMap((name) => {
      const path = prefix + name;
      const schema = { ...resolved(options[name]), ...wordingOf(path), ...changes[name] };
      if (!schema.properties) return fieldFor(path, schema, valueAt(values, path) ?? schema.default);
      return schemaFields(
        schema.properties,
        schema.only ?? Object.keys(schema.properties),
        values,
        {},
        `${path}.`,
      );
    });
}

/** The `main` options on show, and each list of `more` folded under its heading. */
export const foldedFields = (options, values, { main, more = {}, changes }) => [
  schemaFields(options, main, values, changes),
  Object.entries(more).map(([summary, names]) => {
    const fields = schemaFields(options, names, values, changes);
    return fields.length > 0 && folded(summary, fields);
  }),
];

function fieldFor(path, schema, value) {
  const spec = {
    path,
    label: title(path.split(".").at(-1)),
    help: schema.description,
    fallback: schema.default,
    wide: schema.type === "array",
    ...schema,
  };
  if (schema.type === "boolean" && schema.default != null) return checkField(spec, value);
  const choices = choicesIn(schema);
  if (choices) return selectField(spec, choices, value);
  if (schema.prefixItems?.length === 2) return rangeField(spec, value);
  return typedField(spec, schema.codec ?? codecFor(schema), value);
}

function choicesIn(schema) {
  if (schema.choices) return schema.choices;
  if (schema.names) return schema.names.map((name) => [name, name ?? "None"]);
  const values = schema.type === "boolean" ? [true, false] : schema.enum;
  const open = schema.default == null ? [[undefined, "Automatic"]] : [];
  return values && [...open, ...values.map((value) => [value, title(value)])];
}

function codecFor(schema) {
  if (schema.type === "string") return asText;
  if (schema.type !== "array") return schema.percent ? asPercent : asNumber;
  const item = resolved(schema.items ?? schema.prefixItems[0]);
  return asList(item.prefixItems ? asPair : codecFor({ ...item, percent: schema.percent }));
}

export const PROJECTION = [
  "jump_off",
  "uncertainty",
  "simulations",
  "seed",
  "dynamics",
  "bootstrap",
  "closure",
  "closure_age",
];

/** The options that every projection shares, less those that any of the `models` refuses. */
export function projectionFields(options, values, models) {
  const refused = models.flatMap(({ own_dynamics, supports }) => [
    ...(own_dynamics ? ["dynamics", "uncertainty"] : []),
    ...(supports.includes("bootstrap") ? [] : ["bootstrap"]),
  ]);
  const names = PROJECTION.filter((name) => !refused.includes(name));
  return folded("Projection", schemaFields(options, names, values));
}
