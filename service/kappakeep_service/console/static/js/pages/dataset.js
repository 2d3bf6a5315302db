import { go, link } from "../address.js";
import { call, read } from "../api/client.js";
import { DIVERGING } from "../charts/colours.js";
import { divergingScale, heatMap, logScale } from "../charts/heatmap.js";
import { h } from "../dom.js";
import { briefPercent, coverage, fixed, moment, percent, significant } from "../format.js";
import { fileName, nameOf } from "../names.js";
import { confirmedButton, linkButton } from "../ui/buttons.js";
import { exports } from "../ui/exports.js";
import { card, facts, pageHeader } from "../ui/layout.js";
import { notices } from "../ui/messages.js";
import { populationMenu, switchable } from "../ui/switchable.js";

const IMPROVEMENT_LIMIT = 0.08;

const rates = ({ deaths, exposures }) =>
  deaths.map((row, x) =>
    row.map((died, t) => (died != null && exposures[x][t] ? died / exposures[x][t] : null)),
  );

const improvements = (surface) =>
  rates(surface).map((row) =>
    row.map((rate, t) => (rate != null && row[t - 1] ? 1 - rate / row[t - 1] : null)),
  );

const QUANTITIES = {
  rates: {
    label: "Death rates",
    name: (type) => `Deaths ÷ ${type} exposure`,
    values: rates,
    format: significant,
  },
  improvements: {
    label: "Improvements",
    name: () => "Fall in the rate since the year before",
    values: improvements,
    format: percent,
    scale: divergingScale(IMPROVEMENT_LIMIT, briefPercent, DIVERGING.toReversed()),
  },
  deaths: {
    label: "Deaths",
    name: () => "Deaths",
    values: ({ deaths }) => deaths,
    format: (value) => fixed(value, value % 1 ? 2 : 0),
  },
  exposures: {
    label: "Exposures",
    name: (type) => (type === "central" ? "Years lived" : "Lives at the start"),
    values: ({ exposures }) => exposures,
    format: (value) => fixed(value, 2),
  },
};

export async function datasetPage(id) {
  const answer = await read(`/v1/datasets/${id}`);
  const dataset = answer.body;
  const start = { data: { dataset_id: id } };
  const quantities = Object.entries(QUANTITIES).map(([name, { label }]) => [name, label]);
  const menus = [
    populationMenu(dataset.populations),
    { name: "quantity", label: "Show", options: quantities },
  ];
  return [
    pageHeader({
      parent: ["Data", link("/data")],
      title: nameOf("datasets", dataset),
      subtitle: coverage(dataset),
      actions: [
        confirmedButton("Delete", "Fits keep their own copy of the data.", () => remove(id)),
        linkButton("Create an index", link("/new-index", start)),
        linkButton("Backtest", link("/backtests", start)),
        linkButton("Fit a model", link("/new-fit", start), "primary"),
      ],
    }),
    notices(dataset.notices),
    switchable(menus, (chosen, controls) => surfaceCard(dataset, chosen, controls)),
    card(
      { title: "Record", actions: exports(answer, fileName(nameOf("datasets", dataset))) },
      recordOf(dataset),
    ),
  ];
}

const recordOf = (dataset) =>
  facts(
    ["Stored", moment(dataset.created_at)],
    dataset.created_by && ["By", `${dataset.created_by}, of team ${dataset.team}`],
    ["Id", h("code", dataset.id)],
    ["SHA-256 of the data", h("code", dataset.data_sha256)],
  );

async function surfaceCard(dataset, { population, quantity }, controls) {
  const answer = await read(`/v1/datasets/${dataset.id}/data`, { population });
  const surface = answer.body;
  const { label, name, values: valuesOf, format, scale } = QUANTITIES[quantity];
  const values = valuesOf(surface);
  return card(
    {
      title: label,
      subtitle: population,
      actions: [controls, exports(answer, fileName(`${nameOf("datasets", dataset)} ${population}`))],
    },
    heatMap({
      ...surface,
      values,
      name: name(surface.exposure_type),
      scale: scale ?? logScale(values),
      format,
    }),
  );
}

async function remove(id) {
  await call({ method: "DELETE", path: `/v1/datasets/${id}` });
  go("/data");
}
