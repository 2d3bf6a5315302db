import { go } from "../../address.js";
import { all, call } from "../../api/client.js";
import { optionsOf } from "../../api/description.js";
import { noteOrigin } from "../../api/origins.js";
import { h } from "../../dom.js";
import { runs, span } from "../../format.js";
import { dataFields, noData } from "../../forms/data.js";
import { shockYearsField } from "../../forms/models.js";
import { schemaFields } from "../../forms/schema.js";
import { workbench } from "../../forms/workbench.js";
import { confirmedButton } from "../../ui/buttons.js";
import { exports } from "../../ui/exports.js";
import { card, columns } from "../../ui/layout.js";
import { callout, empty, notices } from "../../ui/messages.js";
import { progressIn } from "../../ui/progress.js";
import { setting } from "../fit/remedies.js";
import { latestValues, previewCharts, priceOfInvariance, surpriseCard } from "./values.js";

export async function appendTab(index, model) {
  const datasets = await all("/v1/datasets");
  if (!datasets.length) return noData();
  const append = { method: "POST", path: `/v1/indexes/${index.name}/years` };
  const options = optionsOf(append);
  const next = index.years.at(-1) + 1;
  // Any other dataset may be another country's, however well its names and ages match.
  const source = datasets.find(({ id, years }) => index.dataset_ids.includes(id) && years.includes(next));
  const advice = source
    ? "The preview shows the new κ and stores nothing. You then choose whether to publish it."
    : `Choose the dataset that has ${next} for this index, or upload one under Data. A preview stores nothing.`;
  return workbench({
    title: "New data",
    fields: (values) => [
      dataFields(datasets, { dataset_id: source?.id ?? null, ...values.data }, () => ({
        year_range: [next, next],
      })),
      schemaFields(options, ["revisions"], values),
      shockYearsField(options, values, [model], "Those of earlier vintages stay."),
      schemaFields(options, ["confirm"], values),
    ],
    action: "Preview",
    request: (body) => ({ ...append, body: { ...body, dry_run: true } }),
    placeholder: empty(`The next year is ${next}`, advice),
    show: (answer) => preview(index, answer),
  });
}

function preview(index, answer) {
  const vintage = answer.body;
  const lastStored = index.years.at(-1);
  const added = vintage.years.filter((year) => year > lastStored);
  if (vintage.fit_id)
    return callout(
      "note",
      "Already stored",
      `This data is in vintage ${vintage.vintage}, so there is nothing to publish.`,
    );
  // A link can hold the job of a preview from before later vintages.
  if (vintage.vintage <= index.vintage)
    return callout(
      "warning",
      "Out of date",
      `Vintage ${vintage.vintage} has been published since this preview.`,
    );
  // Only a year that is being added can still be named.
  function naming({ years }) {
    const shock_years = added.filter((year) => years.includes(year) || vintage.shock_years.includes(year));
    const isNew = shock_years.some((year) => !vintage.shock_years.includes(year));
    return (
      isNew &&
      setting(
        `Preview with ${runs(shock_years)} as ${shock_years.length > 1 ? "shock years" : "a shock year"}`,
        { shock_years },
      )
    );
  }
  return [
    notices(vintage.notices, { possible_shock_year: naming }),
    card(
      {
        title: `Preview of vintage ${vintage.vintage}`,
        subtitle: `It adds ${span(added)}. Nothing is stored yet.`,
        actions: exports(answer, `${index.name}-preview`),
      },
      previewCharts(vintage, added.length),
      decisions(index, answer, added),
    ),
    surpriseCard(vintage),
    columns(latestValues(vintage, lastStored), priceOfInvariance(vintage)),
  ];
}

/** They send the request that was previewed, whatever the form says by now. */
function decisions({ name, schedule, requires_approval }, { request, body: vintage }, added) {
  const body = { ...request.body, dry_run: undefined };
  const progress = h("div.stack");
  const permanence = `Its values for ${span(added)} can never be changed or withdrawn.`;

  async function publish() {
    const publishing = { ...request, body };
    const stored = (await call(publishing, progressIn(progress))).body;
    noteOrigin(`/v1/indexes/${name}/vintages/${stored.vintage}`, publishing);
    go(`/indexes/${name}`);
  }

  async function stage() {
    await call({ method: "PUT", path: `/v1/indexes/${name}/staged`, body }, progressIn(progress));
    go(`/indexes/${name}/approval`);
  }

  return [
    h(
      "div.actions.decisions",
      requires_approval
        ? confirmedButton(
            "Stage for approval",
            `Another publisher must approve it. ${permanence}`,
            stage,
            "primary",
          )
        : confirmedButton(`Publish vintage ${vintage.vintage}`, permanence, publish, "primary"),
      schedule &&
        !requires_approval &&
        confirmedButton(
          "Stage for the yearly date",
          `It is published when the date comes, or at once if that has passed. ${permanence}`,
          stage,
        ),
    ),
    progress,
  ];
}
