// A list that sorts and filters all of its rows, and shows a page of them. Its state is kept in the address.

import { currentState, remember } from "../address.js";
import { fill, h } from "../dom.js";
import { fixed } from "../format.js";
import { button } from "./buttons.js";
import { table } from "./table.js";

const PAGE_SIZE = 25;
const collator = new Intl.Collator("en-GB", { numeric: true });

/**
 * `listing(columns, await all("/v1/fits"))`. The columns are those of `table`. One sorts by what it shows, or by
 * its `key(row)` if it has one; `key: null` is for buttons. Two lists on one page each need a `name`.
 */
export function listing(columns, rows, name = "list") {
  const state = { ...currentState()[name] };
  const textOf = (column, row) => (column.key === null ? "" : h("div", column.cell(row)).textContent);
  const entries = rows.map((row) => ({ row, texts: columns.map((column) => textOf(column, row)) }));
  const body = h("div.stack");
  const tally = h("span.muted", { role: "status" });
  const filter = h("input", {
    type: "search",
    placeholder: "Filter",
    "aria-label": "Filter",
    value: state.filter,
    oninput: () => change({ filter: filter.value || undefined }),
  });

  function change(changes, focused) {
    remember({ [name]: Object.assign(state, { offset: undefined }, changes) });
    draw();
    [...body.querySelectorAll("button")].find(({ textContent }) => textContent === focused)?.focus();
  }

  function sortable(column) {
    if (column.key === null || !column.heading) return column;
    const { heading } = column;
    const isSorted = state.sort === heading;
    const onclick = () => change({ sort: heading, down: (isSorted && !state.down) || undefined }, heading);
    return {
      ...column,
      heading: h("button.sort", { type: "button", onclick }, heading),
      sorted: isSorted && (state.down ? "descending" : "ascending"),
    };
  }

  function draw() {
    const found = inOrder(matching(entries, state.filter), columns, state);
    const offset = state.offset > 0 && state.offset < found.length ? state.offset : 0;
    const shown = found.slice(offset, offset + PAGE_SIZE).map(({ row }) => row);
    const turn = (label, start) =>
      button(label, () => change({ offset: start || undefined }, label), "small");
    tally.textContent = found.length < rows.length ? `${fixed(found.length)} of ${fixed(rows.length)}` : "";
    fill(
      body,
      found.length ? table(columns.map(sortable), shown) : h("p.muted", "Nothing matches."),
      found.length > PAGE_SIZE &&
        h(
          "div.actions.pager",
          h("span.muted", `${offset + 1}–${offset + shown.length} of ${fixed(found.length)}`),
          offset > 0 && turn("Previous", Math.max(0, offset - PAGE_SIZE)),
          offset + PAGE_SIZE < found.length && turn("Next", offset + PAGE_SIZE),
        ),
    );
  }

  draw();
  return h("div.listing", (rows.length > 1 || state.filter != null) && h("div.actions", filter, tally), body);
}

/** Each word must start a word of the row, so that `male` does not find `female`. */
function matching(entries, filter = "") {
  const words = (text) => ` ${text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ")}`;
  const wanted = String(filter)
    .split(/\s+/)
    .map((part) => words(part).trimEnd());
  return entries.filter(({ texts }) => wanted.every((part) => words(texts.join(" ")).includes(part)));
}

/** Rows with no value come last either way. */
function inOrder(entries, columns, { sort, down }) {
  const position = columns.findIndex(({ heading }) => heading === sort);
  if (position < 0) return entries;
  const { key, numeric } = columns[position];
  const shownValue = (text) => (numeric ? parseFloat(text.replace("−", "-").replace(/[^\d.-]/g, "")) : text);
  const valueOf = ({ row, texts }) => (key ? key(row) : shownValue(texts[position]));
  const isBlank = (value) => value == null || value === "" || Number.isNaN(value);
  const compare = (a, b) => (typeof a === "number" ? a - b : collator.compare(a, b));
  return entries
    .map((entry) => [valueOf(entry), entry])
    .sort(([a], [b]) =>
      isBlank(a) || isBlank(b) ? isBlank(a) - isBlank(b) : (down ? -1 : 1) * compare(a, b),
    )
    .map(([, entry]) => entry);
}
