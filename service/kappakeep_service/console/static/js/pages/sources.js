import { link } from "../address.js";
import { h } from "../dom.js";
import { shortId } from "../format.js";

/** Links to the datasets behind a fit or an index. Nothing else tells one country's men from another's. */
export const sources = ({ dataset_ids }) =>
  dataset_ids.length
    ? h(
        "span.wrapped",
        dataset_ids.map((id) => [h("a.id", { href: link(`/data/${id}`) }, shortId(id)), " "]),
      )
    : "Sent inline";
