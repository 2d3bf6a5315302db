import { link } from "../../address.js";
import { get } from "../../api/client.js";
import { modelNamed } from "../../api/description.js";
import { coverage, title } from "../../format.js";
import { pageHeader, tabs } from "../../ui/layout.js";
import { appendTab } from "./append.js";
import { approvalTab } from "./approval.js";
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

export async function indexPage(name, tabName) {
  const index = await get(`/v1/indexes/${name}`);
  const model = await modelNamed(index.model.type);
  const [links, tab] = tabs(`/indexes/${name}`, TABS, tabName);
  return [
    pageHeader({
      parent: ["Indexes", link("/indexes")],
      title: `Index ${name}`,
      subtitle: `${title(index.model.type)} · ${coverage(index)} · vintage ${index.vintage}`,
    }),
    links,
    statementWarnings(index.statements),
    scheduleWarning(index.schedule),
    await tab(index, model),
  ];
}
