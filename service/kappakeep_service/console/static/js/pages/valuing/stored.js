// What the pages of tables, curves, bases, books and valuations have in common.

import { go, link } from "../../address.js";
import { call, Problem, read } from "../../api/client.js";
import { fill, h } from "../../dom.js";
import { day, fixed, moment, title } from "../../format.js";
import { linkTo, nameOf } from "../../names.js";
import { confirmedButton, linkButton } from "../../ui/buttons.js";
import { card, facts, pageHeader, warningBadge } from "../../ui/layout.js";
import { listing } from "../../ui/list.js";
import { empty, notices, prose } from "../../ui/messages.js";
import { switchable } from "../../ui/switchable.js";
import { numeric, table, text, when } from "../../ui/table.js";
import { inBookWords } from "./book-fields.js";

/** A format for sums of money beside `total`: whole, unless that is as small as an annuity of 1 a year. */
export function moneyLike(total) {
  const places = total >= 10_000 ? 0 : total >= 100 ? 2 : 4;
  return (value) => fixed(value, places);
}

export const dateColumn = (heading, key) => ({ heading, cell: (row) => day(key(row)), key });

/** A column of words, which gives up its width to the figures beside it. */
export const words = (heading, cell) =>
  text(heading, (row) => h("div", { style: { whiteSpace: "normal", overflowWrap: "normal" } }, cell(row)));

/** Values by age or term, ten to a row as in a printed table. */
export function byTens(heading, places, values, format) {
  const tens = [...new Set(places.map((place) => place - (place % 10)))];
  const cell = (place) => (places.includes(place) ? format(values[places.indexOf(place)]) : "");
  const units = Array.from({ length: 10 }, (_, unit) => numeric(`+${unit}`, (ten) => cell(ten + unit)));
  return table([text(heading, (ten) => h("strong", ten)), ...units], tens);
}

/** The service calls the one population of a basis "default" if it has no name. */
export const populationName = (name) => (name === "default" ? "Everyone" : title(name));

export const signed = (format) => (value) => (value > 0 ? "+" : "") + format(value);

/** An item's notices in the console's words. `remedy` gives the buttons for any of its warnings. */
export function noticesOf(item, remedy, options) {
  const worded = item.notices.map((notice) => ({ ...notice, message: inBookWords(notice.message) }));
  const shown = notices(worded, Object.fromEntries(worded.map(({ code }) => [code, remedy])), options);
  // The manual's advice names a book's fields as the API does.
  for (const advice of shown[0] ? shown[0].querySelectorAll(".advice") : []) {
    for (const name of advice.querySelectorAll("code")) name.replaceWith(`\`${name.textContent}\``);
    const [heading, ...rest] = advice.childNodes;
    fill(advice, heading, prose(inBookWords(rest.map(({ textContent }) => textContent).join(""))));
  }
  return shown;
}

/** `call`, with any refusal in the console's words. */
export const askInWords = (request, onJob) =>
  call(request, onJob).catch((error) => {
    if (error instanceof Problem) error.message = inBookWords(error.message);
    throw error;
  });

export function storedList(kind, items, columns) {
  const name = (item) => [linkTo(kind, item), warningBadge(item)];
  const all = [{ ...text("Name", name), key: (item) => nameOf(kind, item) }, ...columns, when("Stored")];
  return card({ title: `Stored ${kind}` }, listing(all, items));
}

export function storedHeader(kind, item, { subtitle, actions }) {
  async function remove() {
    await askInWords({ method: "DELETE", path: `/v1/${kind}/${item.id}` });
    go(`/${kind}`);
  }
  return pageHeader({
    parent: [title(kind), link(`/${kind}`)],
    title: nameOf(kind, item),
    subtitle,
    actions: [actions, confirmedButton("Delete", "Links to it will stop working.", remove, "small")],
  });
}

export const recordCard = (item, ...more) =>
  card(
    { title: "Record" },
    facts(
      ...more,
      ["Stored", moment(item.created_at)],
      item.created_by && ["By", item.created_by],
      ["Version of kappakeep", item.engine_version],
      ["SHA-256", h("code", item.sha256)],
    ),
  );

const FIRST_STEPS = {
  bases: ["basis", "Set a basis", "/new-basis"],
  books: ["book", "Upload a book", "/new-book"],
  indexes: ["index", "Create an index", "/new-index"],
  valuations: ["valuation", "Value a book", "/new-valuation"],
};

/** What to show in place of a form, if any of the lists that it needs is empty. */
export function firstSteps(lists, reason) {
  const steps = Object.keys(lists).flatMap((kind) => (lists[kind].length ? [] : [FIRST_STEPS[kind]]));
  const buttons = steps.map(([, label, path]) => linkButton(label, link(path), "primary"));
  return steps.length > 0 && empty(`No ${steps.map(([noun]) => noun).join(" or ")} yet`, reason, buttons);
}

/**
 * A card of rows that may run to millions, so that `size` of them are read, sorted and filtered at a time. A row is
 * `[number, item]`, and `actions` gets the answer that holds those on show.
 */
export async function rowsCard(path, size, { title, subtitle, actions }, columnsOf) {
  const first = await read(path, { limit: size });
  const { total } = first.body;
  const runs = Array.from({ length: Math.ceil(total / size) || 1 }, (_, n) => [
    n * size,
    `${fixed(n * size + 1)}–${fixed(Math.min((n + 1) * size, total))}`,
  ]);
  const limit = total > size && ` Sorting and filtering cover only the chosen rows, of ${fixed(total)}.`;
  return switchable([{ name: "offset", label: "Rows", options: runs }], async ({ offset }, menus) => {
    const answer = offset ? await read(path, { limit: size, offset }) : first;
    const rows = answer.body.items.map((item, n) => [offset + n + 1, item]);
    const heading = { title, subtitle: [subtitle, limit], actions: [menus, actions(answer)] };
    return card(heading, listing(columnsOf(answer.body.items), rows));
  });
}
