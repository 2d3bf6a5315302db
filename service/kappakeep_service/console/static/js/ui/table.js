import { currentPath, currentState, link } from "../address.js";
import { get } from "../api/client.js";
import { h } from "../dom.js";
import { ageSpan, day, moment, span } from "../format.js";
import { linkButton } from "./buttons.js";

const PAGE_SIZE = 25;

/** A column is `{ heading, cell, numeric }`, where `cell` gives a row's content. */
export function table(columns, rows) {
  const style = (column) => (column.numeric ? "numeric" : null);
  const headings = columns.map((column) =>
    h("th", { scope: "col", class: style(column), "aria-sort": column.sorted }, column.heading),
  );
  const cells = (row) => columns.map((column) => h("td", { class: style(column) }, column.cell(row)));
  return h(
    "div.table",
    h(
      "table",
      h("thead", h("tr", headings)),
      h(
        "tbody",
        rows.map((row) => h("tr", cells(row))),
      ),
    ),
  );
}

export const text = (heading, cell) => ({ heading, cell });

export const numeric = (heading, cell) => ({ heading, cell, numeric: true });

/** A time, which shows as its day and sorts by every digit. */
export const when = (heading, timeOf = (row) => row.created_at) => ({
  heading,
  cell: (row) => h("time", { title: moment(timeOf(row)) }, day(timeOf(row))),
  key: timeOf,
});

/** What a dataset, a fit or an index covers. */
export const COVERAGE = [
  text("Populations", ({ populations }) => h("span.wrapped", populations.join(", "))),
  text("Ages", ageSpan),
  text("Years", ({ years }) => span(years)),
];

/** The page of a list that the address asks for, with links to its neighbours. */
export async function pageOf(path) {
  const offset = Number(currentState().offset) || 0;
  const { items, total } = await get(path, { limit: PAGE_SIZE, offset });
  const to = (label, start) =>
    linkButton(label, link(currentPath(), { offset: start || undefined }), "small");
  const pager =
    total > PAGE_SIZE &&
    h(
      "div.actions.pager",
      h("span.muted", `${offset + 1}–${offset + items.length} of ${total}`),
      offset > 0 && to("Previous", Math.max(0, offset - PAGE_SIZE)),
      offset + PAGE_SIZE < total && to("Next", offset + PAGE_SIZE),
    );
  return { items, total, pager };
}
