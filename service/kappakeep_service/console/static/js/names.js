// What stored things are called. One with no name is described, and never shown by its id.

import { link, visitSignal } from "./address.js";
import { all } from "./api/client.js";
import { fill, h } from "./dom.js";
import { ageSpan, count, moment, span, title } from "./format.js";

const MOST_POPULATIONS = 3;

const who = ({ populations }) =>
  populations.length > MOST_POPULATIONS ? count(populations.length, "population") : populations.join(", ");

/** The name of a fit's dataset, if this page has read it. */
function placeOf({ dataset_ids: [id, ...others] }) {
  const name =
    !others.length && lists.get(visitSignal())?.datasets?.items?.find((each) => each.id === id)?.name;
  return name ? `${name} ` : "";
}

const stored = (noun) => (item) => `${noun} of ${moment(item.created_at)}`;

// By the API's name for the list: the section that shows one, what it is, and its description.
const KINDS = {
  datasets: ["data", "dataset", (dataset) => `Data of ${who(dataset)}, ${span(dataset.years)}`],
  fits: [
    "fits",
    "fit",
    (fit) =>
      fit.index
        ? `${fit.index}, vintage ${fit.vintage}`
        : `${title(fit.model.type)}, ${placeOf(fit)}${who(fit)}, ${ageSpan(fit)}, ${span(fit.years)}`,
  ],
  tables: ["tables", "table", stored("Table")],
  curves: ["curves", "curve", stored("Curve")],
  bases: ["bases", "basis", stored("Basis")],
  books: ["books", "book", stored("Book")],
  valuations: ["valuations", "valuation", stored("Valuation")],
};

/** The section of the console that shows a `dataset`, a `book` and so on. */
export const sectionOf = (noun) => Object.values(KINDS).find(([, each]) => each === noun)?.[0];

/** `nameOf("fits", fit)`. */
export const nameOf = (kind, item) => item.name || KINDS[kind][2](item);

export const linkTo = (kind, item) =>
  h("a.wrapped", { href: link(`/${KINDS[kind][0]}/${item.id}`) }, nameOf(kind, item));

/** `[id, name]` pairs for a menu. Those that share a name are told apart by when they were stored. */
export function choicesOf(kind, items) {
  const alike = Map.groupBy(items, (item) => nameOf(kind, item));
  return items.map((item) => {
    const name = nameOf(kind, item);
    const same = alike.get(name);
    const number = same.length - same.indexOf(item);
    return [item.id, same.length > 1 ? `${name} (${number}: ${moment(item.created_at)})` : name];
  });
}

/** A name as part of a file's name. */
export const fileName = (name) =>
  name
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .replace(/^-|-$/g, "")
    .toLowerCase();

const lists = new WeakMap();

function listOf(kind) {
  if (!lists.has(visitSignal())) lists.set(visitSignal(), {});
  const known = lists.get(visitSignal());
  const list = (known[kind] ??= {});
  list.loading ??= Promise.all([all(`/v1/${kind}`), kind === "fits" && everything("datasets")]).then(
    ([items]) => (list.items = items),
  );
  return list;
}

/** All that is stored of a kind, read once for each page. */
export const everything = (kind) => listOf(kind).loading;

/** A link by name to what has an id. The name follows when it is known: at once, after `everything(kind)`. */
export function linkById(kind, id) {
  const { items, loading } = listOf(kind);
  const noun = KINDS[kind][1];
  const element = h("span");
  const show = (known) => {
    const item = known.find((each) => each.id === id);
    return fill(element, item ? linkTo(kind, item) : h("span.muted", "Deleted, or another team's"));
  };
  if (items) return show(items);
  loading.then(show, () => fill(element, title(noun)));
  return element;
}
