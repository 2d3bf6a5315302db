import { link } from "../address.js";
import { all } from "../api/client.js";
import { h } from "../dom.js";
import { title } from "../format.js";
import { everything } from "../names.js";
import { linkButton } from "../ui/buttons.js";
import { card, pageHeader } from "../ui/layout.js";
import { listing } from "../ui/list.js";
import { empty } from "../ui/messages.js";
import { COVERAGE, numeric, text, when } from "../ui/table.js";
import { scheduleBadge } from "./index/schedule.js";
import { statementBadges } from "./index/statements.js";
import { DATA } from "./sources.js";

export async function indexesPage() {
  const [indexes] = await Promise.all([all("/v1/indexes"), everything("datasets")]);
  const start = () => linkButton("Create an index", link("/new-index"), "primary");
  return [
    pageHeader({
      title: "Indexes",
      subtitle: "Each new year adds a value. No published value ever changes.",
      actions: start(),
    }),
    indexes.length
      ? card({ title: "Published indexes" }, listing(COLUMNS, indexes))
      : empty(
          "No indexes yet",
          "An index fixes a model's κ, so that a contract can be written on it.",
          start(),
        ),
  ];
}

const COLUMNS = [
  text("Index", ({ name, statements }) =>
    h("div.actions", h("a", { href: link(`/indexes/${name}`) }, name), statementBadges(statements)),
  ),
  text("Model", ({ model }) => title(model.type)),
  ...DATA,
  numeric("Vintage", ({ vintage }) => String(vintage)),
  text("Team", ({ team }) => team),
  when("Published", undefined, ({ published_by }) => published_by),
  text("Yearly date", ({ schedule }) => scheduleBadge(schedule)),
];

/** The way to each index's own tab for quotes. */
export async function quotesPage() {
  const indexes = await all("/v1/indexes");
  const header = {
    title: "Quotes",
    subtitle: "Choose an index, to quote a forward or a swap on it, or to settle one.",
  };
  const columns = [
    text("Index", ({ name, statements }) =>
      h("div.actions", h("a", { href: link(`/indexes/${name}/quotes`) }, name), statementBadges(statements)),
    ),
    text("Model", ({ model }) => title(model.type)),
    ...COVERAGE,
  ];
  const none = empty(
    "No indexes yet",
    "Contracts are written on an index.",
    linkButton("Go to the indexes", link("/indexes")),
  );
  return [pageHeader(header), indexes.length ? card({ title: "Indexes" }, listing(columns, indexes)) : none];
}
