import { link } from "../../address.js";
import { get } from "../../api/client.js";
import { modelNamed } from "../../api/description.js";
import { coverage, title } from "../../format.js";
import { badge, pageHeader, tabs } from "../../ui/layout.js";
import { failure } from "../../ui/messages.js";
import { appendTab } from "./append.js";
import { approvalTab } from "./approval.js";
import { isAnothers } from "./ownership.js";
import { publicationsTab } from "./publications.js";
import { quotesTab } from "./quotes.js";
import { scheduleWarning } from "./schedule.js";
import { statementsTab, statementWarnings } from "./statements.js";
import { verifyTab } from "./verify.js";
import { vintagesTab } from "./vintages.js";

const TABS = [
  ["", "Vintages", vintagesTab],
  ["append", "Append a year", appendTab],
  ["approval", "Approval", approvalTab],
  ["publications", "Publications", publicationsTab],
  ["statements", "Statements", statementsTab],
  ["quotes", "Quotes", quotesTab],
  ["verify", "Verify", verifyTab],
];
const CHANGING = ["append", "approval"];

export async function indexPage(name, tabName) {
  const stored = await get(`/v1/indexes/${name}`);
  const [model, isReadOnly] = await Promise.all([modelNamed(stored.model.type), isAnothers(stored)]);
  const index = { ...stored, isReadOnly };
  const offered = TABS.filter(([tab]) => !(isReadOnly && CHANGING.includes(tab)));
  const [links, tab] = tabs(`/indexes/${name}`, offered, tabName);
  return [
    pageHeader({
      parent: ["Indexes", link("/indexes")],
      title: `Index ${name}`,
      subtitle: `${title(index.model.type)} · ${coverage(index)} · vintage ${index.vintage}${index.team === "default" ? "" : ` · team ${index.team}`}`,
      actions: isReadOnly && badge("Another team's: read only"),
    }),
    links,
    statementWarnings(index.statements),
    scheduleWarning(index.schedule),
    // A tab that the key's role may not see leaves the others within reach.
    await Promise.resolve(tab(index, model)).catch(failure),
  ];
}
