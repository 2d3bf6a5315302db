import { h } from "../dom.js";
import { ageSpan, day, moment, span } from "../format.js";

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

const dayOrTime = (time) => (day(time) === day(Date.now()) ? moment(time).split(", ").at(-1) : day(time));

/** A time, which sorts by every digit, over who it was. Today's show as the hour, and others as the date. */
export const when = (heading, timeOf = (row) => row.created_at, makerOf = (row) => row.created_by) => ({
  heading,
  cell: (row) => [
    h("time", { title: moment(timeOf(row)) }, dayOrTime(timeOf(row))),
    makerOf(row) && [" ", h("div.muted.maker", { title: makerOf(row) }, `by ${makerOf(row)}`)],
  ],
  key: timeOf,
});

/** What a dataset, a fit or an index covers. */
export const COVERAGE = [
  text("Populations", ({ populations }) => h("span.wrapped", populations.join(", "))),
  text("Ages", ageSpan),
  text("Years", ({ years }) => span(years)),
];
