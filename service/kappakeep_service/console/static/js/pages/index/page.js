import { link } from "../../address.js";
import { get } from "../../api/client.js";
import { coverage, title } from "../../format.js";
import { pageHeader, tabs } from "../../ui/layout.js";
import { appendTab } from "./append.js";
import { publicationsTab } from "./publications.js";
import { scheduleWarning } from "./schedule.js";
import { statementWarnings } from "./statements.js";
import { vintagesTab } from "./vintages.js";

const TABS = [
  ["", "Vintages", vintagesTab],
  ["append", "Append a year", appendTab],
  ["publications", "Publications", publicationsTab],
];

export async function indexPage(name, tabName) {
  const index = await get(`/v1/indexes/${name}`);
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
    await tab(index),
  ];
}
