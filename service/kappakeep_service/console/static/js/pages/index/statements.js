// Corrections and cessations.

import { link, reload } from "../../address.js";
import { all, call } from "../../api/client.js";
import { optionsOf } from "../../api/description.js";
import { h } from "../../dom.js";
import { moment, title } from "../../format.js";
import { form } from "../../forms/form.js";
import { foldedFields } from "../../forms/schema.js";
import { ask } from "../../ui/dialog.js";
import { downloadButton } from "../../ui/exports.js";
import { badge, card } from "../../ui/layout.js";
import { callout, empty } from "../../ui/messages.js";
import { numeric, table, text, when } from "../../ui/table.js";

const EFFECTS = {
  correction:
    "Every reader is told that the vintage is wrong. Its values stand, and contracts still settle on them.",
  cessation: "The index takes no more data, and loses its yearly date and anything staged.",
};

export const statementBadges = (statements) =>
  [...new Set(statements.map(({ kind }) => kind))].map((kind) => badge(title(kind), "bad"));

export const statementWarnings = (statements) =>
  statements.map(({ kind, index, vintage, reason, successor, issued_at }) =>
    callout(
      "warning",
      title(kind),
      h("p", `Of ${index} from vintage ${vintage}, stated ${moment(issued_at)}: ${reason}`),
      successor &&
        h("p", "Its successor is ", h("a", { href: link(`/indexes/${successor}`) }, successor), "."),
    ),
  );

export async function statementsTab(index) {
  const { name, statements } = index;
  const ofTeam = (await all("/v1/indexes")).filter(({ team }) => team === index.team);
  const others = ofTeam.map((each) => each.name).filter((other) => other !== name);
  return h(
    index.isReadOnly ? "div.stack" : "div.workbench",
    !index.isReadOnly && issueCard(name, others),
    statements.length
      ? card({ title: "Issued statements" }, table(COLUMNS, statements))
      : empty(
          "No statements",
          "A published value never changes. To replace a wrong one, fork from the vintage before it, and issue a correction that names the fork.",
        ),
  );
}

const COLUMNS = [
  text("Kind", ({ kind }) => title(kind)),
  text("Of", ({ index, vintage }) => h("span.wrapped", `${index}, from vintage ${vintage}`)),
  when("Issued", ({ issued_at }) => issued_at),
  text("Signature", ({ jws }) => (jws ? badge("Signed", "good") : badge("Unsigned"))),
  numeric("Download", ({ index, statement }) =>
    downloadButton(
      "JSON",
      { path: `/v1/indexes/${index}/statements/${statement}` },
      `${index}-statement-${statement}.json`,
    ),
  ),
];

function issueCard(name, others) {
  const request = { method: "POST", path: `/v1/indexes/${name}/statements` };
  const changes = {
    kind: { choices: Object.keys(EFFECTS).map((kind) => [kind, title(kind)]) },
    vintage: { label: "From vintage" },
    reason: { wide: true },
    successor: { names: [undefined, ...others], wide: true },
    hand_over_schedule: { label: "Give the successor the yearly date", wide: true },
  };
  async function submit(made, { kind, vintage, reason, successor }) {
    const action = `Issue the ${kind}`;
    const said = `${title(kind)} of ${name} from ${vintage ? `vintage ${vintage}` : "its latest vintage"}: ${reason}`;
    const content = h("p", said, successor && ` Its successor is ${successor}.`);
    const text = `${EFFECTS[kind]} A statement can never be changed or withdrawn.`;
    // One that lacks a part goes straight to the service, to be refused beside its field.
    const isWhole = reason && (vintage || kind === "cessation");
    if (!isWhole || (await ask({ title: `${action}?`, text, content, action })))
      await call(made).then(reload);
  }
  const layout = {
    main: ["kind", "vintage", "reason", "successor"],
    more: { Succession: ["hand_over_schedule"] },
    changes,
  };
  const { element } = form({
    fields: foldedFields(optionsOf(request), {}, layout),
    action: "Issue",
    request: (body) => ({ ...request, body }),
    submit,
  });
  return card({ title: "Issue a statement", subtitle: "It is permanent." }, element);
}
