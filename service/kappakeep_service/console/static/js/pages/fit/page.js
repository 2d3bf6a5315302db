import { go, link } from "../../address.js";
import { call, read } from "../../api/client.js";
import { modelNamed } from "../../api/description.js";
import { coverage, shortId, title } from "../../format.js";
import { confirmedButton } from "../../ui/buttons.js";
import { exports } from "../../ui/exports.js";
import { pageHeader, tabs } from "../../ui/layout.js";
import { annuityTab } from "./annuity.js";
import { expectancyTab } from "./expectancy.js";
import { forecastTab } from "./forecast.js";
import { lifeTableTab } from "./life-table.js";
import { summaryTab } from "./summary.js";
import { survivorTab } from "./survivor.js";

const TABS = [
  ["", "Summary", summaryTab],
  ["forecast", "Forecast", forecastTab],
  ["life-expectancy", "Life expectancy", expectancyTab],
  ["life-table", "Life table", lifeTableTab],
  ["survivor-index", "Survivor index", survivorTab],
  ["annuity", "Annuity", annuityTab],
];

export async function fitPage(id, tabName) {
  const path = `/v1/fits/${id}`;
  const answer = await read(path);
  const fit = { ...answer.body, described: await modelNamed(answer.body.model.type) };
  const [links, tab] = tabs(`/fits/${id}`, TABS, tabName);
  return [
    pageHeader({
      parent: ["Fits", link("/fits")],
      title: fit.name ?? `${title(fit.model.type)} fit`,
      subtitle: `${coverage(fit)} · ${shortId(id)}`,
      actions: [
        exports(answer, `fit-${shortId(id)}`, `${path}/workbook`),
        confirmedButton("Delete", "Links to this fit will stop working.", () => remove(path), "small"),
      ],
    }),
    links,
    tab(fit),
  ];
}

async function remove(path) {
  await call({ method: "DELETE", path });
  go("/fits");
}
