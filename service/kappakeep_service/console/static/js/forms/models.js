// Choosing models and their options, from what GET /v1/models lists.

import { fill, h } from "../dom.js";
import { runs, title } from "../format.js";
import { valueAt } from "../paths.js";
import { card } from "../ui/layout.js";
import { prose } from "../ui/messages.js";
import { inWords } from "../ui/words.js";
import { folded, selectField } from "./fields.js";
import { rowFields } from "./rows.js";
import { schemaFields } from "./schema.js";

/** The model at `path` in a request's `values`. */
export function modelFields(models, values, { path = "model", label = "Model", described = true } = {}) {
  const details = h("div.fields.wide");
  const ofType = (type) => models.find((model) => model.type === type) ?? models[0];

  function showDetails(model, given) {
    const options = schemaFields(model.options, Object.keys(model.options), given, {}, `${path}.`);
    fill(
      details,
      described &&
        h(
          "div.about.wide",
          h("p.formula", model.formula),
          h("p.muted", prose(inWords(model.description, []))),
        ),
      options.length > 0 && folded("Model options", options),
    );
  }

  const first = ofType(valueAt(values, `${path}.type`));
  const choices = models.map((model) => [model.type, title(model.type)]);
  const changed = (type) => showDetails(ofType(type), {});
  showDetails(first, values);
  return [selectField({ path: `${path}.type`, label, wide: true }, choices, first.type, changed), details];
}

/** A request's list of `models`, which the user can lengthen and shorten. */
export function modelListFields(models, values) {
  const unused = (chosen) =>
    models.find(({ type }) => chosen.every((model) => model.type !== type)) ?? models[0];
  return rowFields({
    path: "models",
    rows: values.models,
    fieldsOf: (list, path, number) =>
      modelFields(models, list, { path, label: `Model ${number}`, described: false }),
    next: (chosen) => ({ type: unused(chosen).type }),
    adding: "Add a model",
  });
}

/** The shock years, with what a blank field means for each of the `models`. */
export function shockYearsField(options, values, models, remark = "") {
  const usual = models
    .filter((model) => model.usual_shock_years.length)
    .map((model) => `${runs(model.usual_shock_years)} for ${title(model.type)}`);
  const meaning = [
    ...usual,
    ...(usual.length < models.length ? [usual.length ? "none for the others" : "none"] : []),
  ];
  const hint = `Blank means the usual ones: ${meaning.join(", and ")}. Type \`none\` for no shock years. ${remark}`;
  return schemaFields(options, ["shock_years"], values, { shock_years: { hint } });
}

export const catalogue = (models) =>
  card(
    { title: "Models" },
    h(
      "dl.catalogue",
      models.map(({ type, formula, description }) =>
        h(
          "div",
          h("dt", title(type)),
          h("dd", h("p.formula", formula), h("p.muted", prose(description.split("\n\n")[0]))),
        ),
      ),
    ),
  );
