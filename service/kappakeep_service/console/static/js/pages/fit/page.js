import { go, link } from "../../address.js";
import { call, read } from "../../api/client.js";
import { modelNamed, optionsOf } from "../../api/description.js";
import { h } from "../../dom.js";
import { coverage, title } from "../../format.js";
import { PROJECTION } from "../../forms/schema.js";
import { everything, nameOf } from "../../names.js";
import { confirmedButton, linkButton } from "../../ui/buttons.js";
import { exports } from "../../ui/exports.js";
import { pageHeader, tabs } from "../../ui/layout.js";
import { annuityTab } from "./annuity.js";
import { expectancyTab } from "./expectancy.js";
import { forecastTab } from "./forecast.js";
import { lifeTableTab } from "./life-table.js";
import { oneYearTab } from "./one-year.js";
import { fileOf } from "./projecting.js";
import { sourceOf } from "./remedies.js";
import { scenariosTab } from "./scenarios.js";
import { summaryTab } from "./summary.js";
import { survivorTab } from "./survivor.js";

// A tab's name is also its route in the API.
const TABS = [
  ["", "Summary", summaryTab],
  ["forecast", "Forecast", forecastTab],
  ["life-expectancy", "Life expectancy", expectancyTab],
  ["life-table", "Life table", lifeTableTab],
  ["survivor-index", "Survivor index", survivorTab],
  ["annuity", "Annuity", annuityTab],
  ["one-year-var", "One-year risk", oneYearTab],
  ["scenarios", "Scenarios", scenariosTab],
];
// Each of these tabs needs a number of paths of its own, and the one-year risk takes no bootstrap.
const OWN_OPTIONS = {
  "one-year-var": ["simulations", "uncertainty", "bootstrap"],
  scenarios: ["simulations"],
};

export async function fitPage(id, tabName) {
  const path = `/v1/fits/${id}`;
  const [answer, datasets] = await Promise.all([read(path), everything("datasets")]);
  const described = await modelNamed(answer.body.model.type);
  const fit = { ...answer.body, described, source: sourceOf(answer.body, datasets) };
  const offered = TABS.filter(([name]) => name !== "one-year-var" || described.supports.includes("index"));
  const [links, tab] = tabs(`/fits/${id}`, offered, tabName, (state, name) =>
    carried(state, path, [tabName, name]),
  );
  return [
    pageHeader({
      parent: ["Fits", link("/fits")],
      title: nameOf("fits", fit),
      subtitle: [
        `${title(fit.model.type)} · ${coverage(fit)}`,
        fit.index && [" · of the index ", h("a", { href: link(`/indexes/${fit.index}`) }, fit.index)],
      ],
      actions: [
        // The other tabs have downloads of their own results.
        tab === summaryTab && exports(answer, fileOf(fit, "fit"), `${path}/workbook`),
        linkButton("Compare", link("/comparisons", { fit_ids: [id] }), "small"),
        !fit.index &&
          confirmedButton("Delete", "Links to this fit will stop working.", () => remove(path), "small"),
      ],
    }),
    links,
    tab(fit),
  ];
}

const conventions = new Map();

/** The population and the way of projecting go from tab to tab, so that the tabs' numbers agree. */
function carried(state, path, [from, to]) {
  const taken = (route) =>
    route && TABS.some(([name]) => name === route)
      ? ["population", ...PROJECTION].filter(
          (name) =>
            name in optionsOf({ method: "POST", path: `${path}/${route}` }) &&
            !OWN_OPTIONS[route]?.includes(name),
        )
      : [];
  const known = conventions.get(path) ?? new Map();
  for (const name of taken(from)) known.set(name, state[name]);
  conventions.set(path, known);
  return Object.fromEntries([...known].filter(([name]) => taken(to).includes(name)));
}

async function remove(path) {
  await call({ method: "DELETE", path });
  go("/fits");
}
