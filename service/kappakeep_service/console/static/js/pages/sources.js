import { h } from "../dom.js";
import { linkById } from "../names.js";
import { COVERAGE, text } from "../ui/table.js";

/** Links to the datasets behind a fit or an index. Nothing else tells one country's men from another's. */
export function sources({ dataset_ids }) {
  const links = dataset_ids.map((id) => linkById("datasets", id));
  // An index may have a dataset for each year, and all of them out of reach.
  const isGone = (element) => element.querySelector(".muted");
  const shown = links.filter((element) => !isGone(element) || element === links.find(isGone));
  return shown.length
    ? h(
        "span.wrapped",
        shown.map((element, n) => [n > 0 && "; ", element]),
      )
    : "Sent inline";
}

/** The columns that say what a fit or an index is of. */
export const DATA = [
  text("Data", (item) => [
    sources(item),
    " ",
    h("div", h("span.muted.wrapped", item.populations.join(", "))),
  ]),
  ...COVERAGE.slice(1),
];
