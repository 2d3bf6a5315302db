// Choosing part of a stored dataset: a request's `data`.

import { link } from "../address.js";
import { fill, h } from "../dom.js";
import { ends, span } from "../format.js";
import { choicesOf } from "../names.js";
import { linkButton } from "../ui/buttons.js";
import { empty } from "../ui/messages.js";
import { rangeField, selectField, ticksField } from "./fields.js";

const PENSION_AGES = [60, 89];
const USUAL_YEARS = 60;

export const noData = () =>
  empty(
    "No data yet",
    "Models need deaths and exposures by age and year.",
    linkButton("Upload files", link("/data"), "primary"),
  );

export const chosenDataset = (datasets, data) =>
  datasets.find(({ id }) => id === data?.dataset_id) ?? datasets[0];

/** A selection that most models fit well: one population, at pension ages, in recent decades. */
export function usualSelection({ populations, ages, years, open_age }) {
  const closed = open_age && ages.length > 1 ? ages.slice(0, -1) : ages;
  const hasPensionAges = PENSION_AGES.every((age) => closed.includes(age));
  return {
    populations: populations.slice(0, 1),
    age_range: hasPensionAges ? PENSION_AGES : ends(closed),
    year_range: ends(years.slice(-USUAL_YEARS)),
  };
}

/**
 * `select` gives a dataset's starting selection; only the parts that it names get a field. If `data.dataset_id`
 * is null, the user has to choose one.
 */
export function dataFields(datasets, data, select = usualSelection) {
  const parts = h("div.fields.wide");
  const first = chosenDataset(datasets, data);
  const options = choicesOf("datasets", datasets).map(([id, name], n) => [
    id,
    datasets[n].name ? `${name} · ${span(datasets[n].years)}` : name,
  ]);

  function showParts(dataset, given) {
    const usual = select(dataset);
    const { populations, age_range, year_range } = { ...usual, ...given };
    const help = "Tick several only for a joint model. They are sent in the order ticked.";
    fill(
      parts,
      usual.populations &&
        ticksField(
          { path: "data.populations", label: "Population", help },
          dataset.populations,
          [populations].flat(),
        ),
      usual.age_range && rangeField({ path: "data.age_range", label: "Ages" }, age_range),
      rangeField({ path: "data.year_range", label: "Years" }, year_range),
    );
  }

  const { dataset_id: start = first.id, ...given } = data ?? {};
  if (start === null) options.unshift([undefined, "Choose a dataset"]);
  showParts(first, given);
  const changed = (id) => showParts(chosenDataset(datasets, { dataset_id: id }));
  return [
    selectField({ path: "data.dataset_id", label: "Dataset", wide: true }, options, start, changed),
    parts,
  ];
}
