import { link } from "../address.js";
import { h } from "../dom.js";
import { moment, title } from "../format.js";
import { linkButton } from "../ui/buttons.js";
import { card, pageHeader } from "../ui/layout.js";
import { empty } from "../ui/messages.js";
import { COVERAGE, numeric, pageOf, table, text } from "../ui/table.js";
import { scheduleBadge } from "./index/schedule.js";
import { statementBadges } from "./index/statements.js";
import { sources } from "./sources.js";

export async function indexesPage() {
  const { items, total, pager } = await pageOf("/v1/indexes");
  const start = () => linkButton("Create an index", link("/new-index"), "primary");
  return [
    pageHeader({
      title: "Indexes",
      subtitle: "Each new year adds a value. No published value ever changes.",
      actions: start(),
    }),
    total
      ? card({ title: "Published indexes" }, indexTable(items), pager)
      : empty(
          "No indexes yet",
          "An index fixes a model's κ, so that a contract can be written on it.",
          start(),
        ),
  ];
}

const indexTable = (indexes) =>
  table(
    [
      text("Index", ({ name, statements }) =>
        h("div.actions", h("a", { href: link(`/indexes/${name}`) }, name), statementBadges(statements)),
      ),
      text("Model", ({ model }) => title(model.type)),
      text("Data", sources),
      ...COVERAGE,
      numeric("Vintage", ({ vintage }) => String(vintage)),
      text("Published", ({ created_at }) => moment(created_at)),
      text("Yearly date", ({ schedule }) => scheduleBadge(schedule)),
    ],
    indexes,
  );
