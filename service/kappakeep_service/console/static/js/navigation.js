// The sections of the console, grouped by task.

import { link } from "./address.js";
import { fill, h } from "./dom.js";

// Each section is `[name, label]`, and opens at `#/name`.
const GROUPS = {
  Forecast: [
    ["data", "Data"],
    ["fits", "Fits"],
    ["comparisons", "Comparisons"],
    ["backtests", "Backtests"],
    ["clusters", "Clusters"],
  ],
  Value: [
    ["tables", "Tables"],
    ["curves", "Curves"],
    ["bases", "Bases"],
    ["books", "Books"],
    ["valuations", "Valuations"],
    ["experience", "Experience"],
  ],
  "Index and hedge": [
    ["indexes", "Indexes"],
    ["quotes", "Quotes"],
    ["hedges", "Hedges"],
  ],
  Activity: [
    ["jobs", "Jobs"],
    ["audit", "Audit"],
  ],
};

const nav = document.querySelector(".sidebar nav");
const toggle = document.querySelector("#menu");

/** `hasPage` says whether a path has a page. A section with none is left out. */
export function buildNavigation(hasPage) {
  const item = ([name, label], path = `/${name}`) =>
    h("a", { href: link(path), "data-section": name }, label);
  const group = ([heading, sections]) => {
    const items = sections.filter(([name]) => hasPage(`/${name}`)).map((section) => item(section));
    return items.length > 0 && h("div", { role: "group", "aria-label": heading }, h("p", heading), items);
  };
  fill(nav, item(["home", "Overview"], "/"), Object.entries(GROUPS).map(group));
  toggle.addEventListener("click", () => (toggle.ariaExpanded = String(toggle.ariaExpanded !== "true")));
}

export function markSection(section) {
  toggle.ariaExpanded = "false";
  for (const item of nav.querySelectorAll("a"))
    item.ariaCurrent = item.dataset.section === section ? "true" : null;
}
