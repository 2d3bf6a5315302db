// Which populations are alike enough to model together.

import { link } from "../address.js";
import { optionsOf } from "../api/description.js";
import { swatch } from "../charts/chart.js";
import { distinct } from "../charts/colours.js";
import { treeChart } from "../charts/tree.js";
import { h } from "../dom.js";
import { ends, fixed, percent, span } from "../format.js";
import { dataFields, usualSelection } from "../forms/data.js";
import { schemaFields } from "../forms/schema.js";
import { workbench } from "../forms/workbench.js";
import { everything } from "../names.js";
import { linkButton } from "../ui/buttons.js";
import { exports } from "../ui/exports.js";
import { card, pageHeader } from "../ui/layout.js";
import { empty, notices } from "../ui/messages.js";
import { numeric, table, text } from "../ui/table.js";

const CLUSTERS = { method: "POST", path: "/v1/clusters" };
const MOST_COMPONENTS = 4;

export async function clustersPage() {
  const datasets = (await everything("datasets")).filter(({ populations }) => populations.length > 1);
  const combine = (style) => linkButton("Combine populations", link("/combine"), style);
  const header = pageHeader({
    title: "Clusters",
    subtitle: "Group populations whose mortality is alike, to choose which to model together.",
    actions: combine(),
  });
  if (!datasets.length)
    return [
      header,
      empty(
        "No dataset has several populations",
        "Put those of several datasets into one.",
        combine("primary"),
      ),
    ];
  const everyone = (dataset) => ({ ...usualSelection(dataset), populations: dataset.populations });
  return [
    header,
    workbench({
      title: "Populations",
      fields: (values) => [
        dataFields(datasets, values.data, everyone),
        schemaFields(optionsOf(CLUSTERS), ["groups"], values),
      ],
      action: "Cluster",
      request: (body) => ({ ...CLUSTERS, body }),
      placeholder: empty(
        "Find the populations that are alike",
        "To set countries side by side, first combine them into one dataset.",
      ),
      show: result,
    }),
  ];
}

function result(answer) {
  const { groups, tree, explained, scores, ages, years, populations } = answer.body;
  const { dataset_id } = answer.request.body.data;
  const fitting = (members) =>
    link("/new-fit", {
      data: { dataset_id, populations: members, age_range: ends(ages), year_range: ends(years) },
    });
  const component = (share, n) =>
    numeric(`Component ${n + 1} (${percent(share, 1)})`, (name) => fixed(scores[name][n], 3));
  return [
    notices(answer.body.notices),
    card(
      {
        title: "Groups",
        subtitle: `Ages ${span(ages)} · ${span(years)}`,
        actions: exports(answer, "clusters"),
      },
      table(
        [
          text("Group", (n) => [swatch(distinct(n).colour, "dot"), String(n + 1)]),
          text("Populations", (n) => h("span.wrapped", groups[n].join(", "))),
          numeric("Next", (n) =>
            linkButton(groups[n].length > 1 ? "Fit together" : "Fit", fitting(groups[n]), "small"),
          ),
        ],
        [...groups.keys()],
      ),
      treeChart({ merges: tree, groups, name: "Distance in log rates" }),
    ),
    card(
      {
        title: "Principal components",
        subtitle: "Each population's place, and each component's share of the variance.",
      },
      table([text("Population", String), ...explained.slice(0, MOST_COMPONENTS).map(component)], populations),
    ),
  ];
}
