// The list of stored valuations.

import { link, visitSignal } from "../../address.js";
import { all, get } from "../../api/client.js";
import { fill, h } from "../../dom.js";
import { briefPercent, count, fixed } from "../../format.js";
import { linkButton } from "../../ui/buttons.js";
import { pageHeader } from "../../ui/layout.js";
import { callout, empty, failure } from "../../ui/messages.js";
import { numeric } from "../../ui/table.js";
import { dateColumn, moneyLike, storedList, words } from "./stored.js";

const REFRESH_MILLISECONDS = 2000;
const NOUNS = { books: "book", bases: "basis", curves: "curve" };

/** A link to an input of a result, which knows only its id and any name. */
export const inputLink = (kind, { id, name }) =>
  h("a", { href: link(`/${kind}/${id}`) }, name || `An unnamed ${NOUNS[kind]}`);

export const discountOf = ({ inputs, interest_rate }) =>
  inputs.curve ? inputLink("curves", inputs.curve) : briefPercent(interest_rate);

const COLUMNS = [
  dateColumn("Date", ({ valuation_date }) => valuation_date),
  numeric("Best estimate", ({ best_estimate }) => moneyLike(best_estimate)(best_estimate)),
  numeric("In force", (valuation) => fixed(valuation.count)),
  words("Book", ({ inputs }) => inputLink("books", inputs.book)),
  words("Basis", ({ inputs }) => inputLink("bases", inputs.basis)),
  words("Discount", discountOf),
];

async function underWay() {
  const lists = [];
  // In this order, so that a job which starts meanwhile is not missed.
  for (const status of ["queued", "running"])
    lists.push(...(await get("/v1/jobs", { status, limit: 500 })).items);
  return new Set(lists.filter(({ kind }) => kind === "valuation").map(({ id }) => id)).size;
}

export async function valuationsPage() {
  const create = () => linkButton("Value a book", link("/new-valuation"), "primary");
  const [place, visit] = [h("div.stack"), visitSignal()];
  let shown;

  async function refresh() {
    const coming = await underWay();
    if (coming !== shown) {
      const valuations = await all("/v1/valuations");
      const remark = [
        `${count(coming, "valuation is", "valuations are")} being calculated, and will appear here. `,
        h("a", { href: link("/jobs") }, "See the jobs"),
      ];
      fill(
        place,
        coming > 0 && callout("note", "Under way", remark),
        valuations.length
          ? storedList("valuations", valuations, COLUMNS)
          : empty("No valuations yet", "A valuation is a book on a basis at a date."),
      );
    }
    shown = coming;
    if (coming)
      setTimeout(
        () => visit.aborted || refresh().catch((error) => fill(place, failure(error))),
        REFRESH_MILLISECONDS,
      );
  }

  await refresh();
  return [
    pageHeader({
      title: "Valuations",
      subtitle: "Open one for its risk, cash flows, change and capital.",
      actions: create(),
    }),
    place,
  ];
}
