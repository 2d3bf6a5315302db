// One dataset from the populations of several, for a joint fit or for clusters.

import { link, moveOn } from "../address.js";
import { Problem } from "../api/client.js";
import { noteOrigin } from "../api/origins.js";
import { fill, h } from "../dom.js";
import { asText } from "../forms/codecs.js";
import { chosenDataset, noData } from "../forms/data.js";
import { rangeField, selectField, typedField } from "../forms/fields.js";
import { rowFields } from "../forms/rows.js";
import { workbench } from "../forms/workbench.js";
import { choicesOf, everything, nameOf } from "../names.js";
import { valueAt } from "../paths.js";
import { pageHeader } from "../ui/layout.js";
import { empty } from "../ui/messages.js";

export async function combinePage() {
  const datasets = await everything("datasets");
  const header = pageHeader({ parent: ["Data", link("/data")], title: "Combine populations" });
  if (!datasets.length) return [header, noData()];
  // The next row is the same population of a dataset that is not yet in the list.
  const next = (rows) => ({
    dataset_id: (datasets.find(({ id }) => rows.every((row) => row.dataset_id !== id)) ?? datasets[0]).id,
    population: rows.at(-1)?.population,
  });
  const shared = "Left blank, it is all that the populations share, without any open age group.";
  return [
    header,
    workbench({
      title: "Populations",
      presets: { parts: [next([]), next([next([])])] },
      fields: (values) => [
        typedField(
          { path: "name", label: "Name", wide: true, placeholder: "Of the new dataset" },
          asText,
          values.name,
        ),
        rowFields({
          path: "parts",
          rows: values.parts,
          fieldsOf: partFields(datasets),
          next,
          adding: "Add a population",
        }),
        rangeField({ path: "age_range", label: "Ages", help: shared }, values.age_range),
        rangeField({ path: "year_range", label: "Years", help: shared }, values.year_range),
      ],
      action: "Store the dataset",
      request: ({ parts, ...rest }) => ({
        method: "POST",
        path: "/v1/datasets",
        body: { ...sharedRanges(parts, datasets), ...rest, combine: combined(parts, datasets) },
      }),
      placeholder: empty(
        "Put populations side by side",
        "The new dataset can be fitted jointly or clustered, and a small population in it can borrow from large ones.",
      ),
      show({ request, body }) {
        noteOrigin(`/v1/datasets/${body.id}`, request);
        moveOn(`/data/${body.id}`);
      },
    }),
  ];
}

const partFields = (datasets) => (values, path, number) => {
  const part = valueAt(values, path);
  const populations = h("div");
  function offer(dataset_id) {
    const names = chosenDataset(datasets, { dataset_id }).populations;
    const start = names.includes(part.population) ? part.population : undefined;
    const choices = names.map((name) => [name, name]);
    fill(
      populations,
      selectField({ path: `${path}.population`, label: `Population ${number}` }, choices, start),
    );
  }
  offer(part.dataset_id);
  const called = { path: `${path}.name`, label: "Call it", placeholder: "Automatic" };
  return [
    selectField(
      { path: `${path}.dataset_id`, label: `Dataset ${number}` },
      choicesOf("datasets", datasets),
      part.dataset_id,
      offer,
    ),
    h("div.fields", populations, typedField(called, asText, part.name)),
  ];
};

/** An open age group is left out, since it is another group in each dataset that ends at another age. */
function sharedRanges(parts, datasets) {
  const chosen = parts.map((part) => chosenDataset(datasets, part));
  const overlap = (axes) => [
    Math.max(...axes.map((axis) => axis[0])),
    Math.min(...axes.map((axis) => axis.at(-1))),
  ];
  return {
    age_range: overlap(chosen.map(({ ages, open_age }) => (open_age ? ages.slice(0, -1) : ages))),
    year_range: overlap(chosen.map(({ years }) => years)),
  };
}

function combined(parts, datasets) {
  const usualName = (part) => `${nameOf("datasets", chosenDataset(datasets, part))} ${part.population}`;
  const entries = parts.map(({ name, ...part }) => [name ?? usualName(part), part]);
  // A second entry of one name would silently take the place of the first.
  const repeat = entries.findIndex(([name], n) => entries.findIndex(([other]) => other === name) < n);
  if (repeat < 0) return Object.fromEntries(entries);
  const detail = `Two populations are called '${entries[repeat][0]}'. Choose another, or give it another name.`;
  throw new Problem({
    code: "repeated_name",
    detail,
    errors: [{ field: `parts.${repeat}.name`, message: detail }],
  });
}
