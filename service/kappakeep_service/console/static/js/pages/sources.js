import { h } from "../dom.js";
import { linkById } from "../names.js";
import { COVERAGE, text } from "../ui/table.js";

/** Links to the datasets behind a fit or an index. Nothing else tells one country's men from another's. */
export const sources = ({ dataset_ids }) =>
  dataset_ids.length
    ? h(
        "span.wrapped",
        dataset_ids.map((id, n) => [n > 0 && "; ", linkById("datasets", id)]),
      )
    : "Sent inline";

/** The columns that say what a fit or an index is of. */
export const DATA = [
  text("Data", (item) => [
    sources(item),
    " ",
    h("div", h("span.muted.wrapped", item.populations.join(", "))),
  ]),
  ...COVERAGE.slice(1),
];
