// Who stored, changed or deleted what, and who read a book's members.

import { link } from "../address.js";
import { all } from "../api/client.js";
import { h } from "../dom.js";
import { title } from "../format.js";
import { choicesOf, everything, sectionOf } from "../names.js";
import { badge, card, pageHeader } from "../ui/layout.js";
import { listing } from "../ui/list.js";
import { switchable } from "../ui/switchable.js";
import { text, when } from "../ui/table.js";

const DAY = 24 * 60 * 60 * 1000;
const TONES = { created: "good", changed: "busy", deleted: "bad" };
const PERIODS = {
  name: "days",
  label: "Period",
  options: [
    [30, "Last 30 days"],
    [366, "Last year"],
    ["all", "All time"],
  ],
};

export const auditPage = () => [
  pageHeader({
    title: "Audit",
    subtitle: "What your team stored, changed and deleted, and each reading of a book's members.",
  }),
  switchable([PERIODS], async ({ days }, controls) => {
    const entries = await all("/v1/audit", {
      since: days === "all" ? null : new Date(Date.now() - days * DAY).toISOString(),
    });
    const [fits, datasets] = await Promise.all([everything("fits"), everything("datasets")]);
    const described = new Map([...choicesOf("fits", fits), ...choicesOf("datasets", datasets)]);
    for (const entry of entries) entry.name ??= described.get(entry.id);
    const deleted = new Set(entries.filter(({ action }) => action === "deleted").map(({ id }) => id));
    return card(
      { title: "Entries", subtitle: "None can be changed or removed.", actions: controls },
      entries.length ? listing(columnsFor(deleted), entries) : h("p.muted", "There are none in this period."),
    );
  }),
];

function subject({ kind, id, name }, deleted) {
  const section = kind === "index" ? "indexes" : sectionOf(kind);
  const called = name ?? (kind === "index" ? id : "No name");
  return section && !deleted.has(id)
    ? h("a.wrapped", { href: link(`/${section}/${id}`) }, called)
    : h("span.wrapped", { title: id }, called);
}

const columnsFor = (deleted) => [
  when("When", ({ at }) => at),
  text("Who", ({ by }) => h("span.wrapped", by)),
  text("Action", ({ action }) => badge(title(action), TONES[action])),
  text("Kind", ({ kind }) => title(kind)),
  text("Name", (entry) => subject(entry, deleted)),
  text("Detail", ({ detail, via }) => h("span.wrapped", { title: via }, detail)),
];
