// The parts that pages are made of.

import { currentPath, lastStateOf, link } from "../address.js";
import { fill, h } from "../dom.js";
import { count } from "../format.js";
import { failure, waiting } from "./messages.js";

/** `parent` is the `[label, href]` of the page above this one. */
export const pageHeader = ({ title, subtitle, parent, actions }) =>
  h(
    "header.page-header",
    h(
      "div",
      parent && h("a.parent", { href: parent[1] }, parent[0]),
      h("h1", title),
      subtitle && h("p.muted", subtitle),
    ),
    actions && h("div.actions", actions),
  );

export const card = ({ title, subtitle, actions }, ...content) =>
  h(
    "section.card",
    h(
      "header",
      h("div", h("h2", title), subtitle && h("p.muted", subtitle)),
      actions && h("div.actions", actions),
    ),
    content,
  );

export const columns = (...cards) => h("div.columns", cards);

/** Headline figures, each `[label, value, remark]`. */
export const figures = (...items) =>
  h(
    "dl.figures",
    items
      .filter(Boolean)
      .map(([label, value, remark]) =>
        h("div", h("dt", label), h("dd", value), remark && h("dd.remark", remark)),
      ),
  );

/** Lesser details, each `[label, value]`. */
export const facts = (...items) =>
  h(
    "dl.facts",
    items.filter(Boolean).map(([label, value]) => h("div", h("dt", label), h("dd", value))),
  );

export const badge = (text, tone = "neutral") => h(`span.badge.${tone}`, text);

/** For a row of a list: how many warnings its page has. */
export function warningBadge({ notices }) {
  const warnings = notices.filter(({ severity }) => severity === "warning");
  const title = warnings.map(({ message }) => message).join("\n");
  return warnings.length > 0 && [" ", h("span.badge.warning", { title }, count(warnings.length, "warning"))];
}

/**
 * The links between the pages under `path`, each `[name, label, page]`, and the page that `chosen` names. A tab
 * opens as it was left. `carried(state, name)` may give what the tab `name` takes over from the present one.
 */
export function tabs(path, pages, chosen, carried = () => ({})) {
  const [current, , page] = pages.find(([name]) => name === chosen) ?? pages[0];
  function tab([name, label]) {
    const target = name ? `${path}/${name}` : path;
    function address() {
      const left = lastStateOf(target);
      const state = { ...left, ...carried(lastStateOf(currentPath()), name) };
      // A job is the answer to the values that it was left with, and to no others.
      return link(target, link(target, state) === link(target, left) ? left : { ...state, job: undefined });
    }
    const renew = ({ currentTarget }) => (currentTarget.href = address());
    return h(
      "a",
      { href: address(), "aria-current": name === current && "page", onclick: renew, onpointerdown: renew },
      label,
    );
  }
  return [h("nav.tabs", { "aria-label": "Pages" }, pages.map(tab)), page];
}

/** A place that shows what `make` resolves to, while the rest of the page is already there. */
export function later(make) {
  const element = h("div.stack", waiting());
  make().then(
    (content) => fill(element, content),
    (error) => fill(element, failure(error)),
  );
  return element;
}
