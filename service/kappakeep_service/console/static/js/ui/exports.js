// Taking a result away: as a file, or as the call that produced it.

import { follow, send } from "../api/client.js";
import { curl } from "../api/curl.js";
import { offersCsv, tablesOf } from "../api/description.js";
import { originOf } from "../api/origins.js";
import { h } from "../dom.js";
import { title } from "../format.js";
import { button } from "./buttons.js";
import { ask } from "./dialog.js";
import { workbookOf } from "./workbook.js";

/**
 * The buttons for an answer. Its request is sent again for CSV, so it must be one that stores nothing. Excel gives
 * a sheet for each of its tables, unless the service has a workbook of it at `workbookPath`.
 */
export function exports({ request, body, jobId, tables }, name, workbookPath) {
  const source = jobId ? { path: `/v1/jobs/${jobId}/result` } : request;
  const names = (tables ?? tablesOf(request ?? source)).filter((table) => table !== "paths" || body.paths);
  const ofTables = () =>
    offersCsv(source) && button("Excel", () => saveWorkbook(source, names, name), "small");
  return h(
    "div.exports",
    { role: "group", "aria-label": "Download or copy" },
    workbookPath ? downloadButton("Excel", { path: workbookPath }, `${name}.xlsx`) : ofTables(),
    offersCsv(source) && csvButton(source, names, name),
    button("JSON", () => save(new Blob([JSON.stringify(body)]), `${name}.json`), "small"),
    button("Copy curl", () => copyCurl(originOf(request ?? source)), "small"),
  );
}

const asCsv = (source, table) => ({ ...source, query: { ...source.query, format: "csv", table } });

async function saveWorkbook(source, tables, name) {
  const sheets = [];
  // The summary comes first, since it starts with any warnings.
  for (const table of tables.length
    ? tables.toSorted((a, b) => (b === "summary") - (a === "summary"))
    : ["summary", undefined]) {
    sheets.push([title(table ?? "result"), await (await tableOf(asCsv(source, table))).text()]);
  }
  save(workbookOf(sheets), `${name}.xlsx`);
}

/** A calculation that was answered at once may be made a job when it is sent again. */
async function tableOf(request) {
  const response = await send(request);
  if (response.status !== 202) return response;
  const { jobId } = await follow((await response.json()).id);
  return send({ path: `/v1/jobs/${jobId}/result`, query: request.query });
}

function csvButton(source, tables, name) {
  const csv = (table) => asCsv(source, table);
  if (tables.length < 2) return downloadButton("CSV", csv(), `${name}.csv`);
  const choice = (table) => downloadButton(title(table), csv(table), `${name}-${table}.csv`);
  const choose = () =>
    ask({
      title: "Download a table as CSV",
      content: h("div.actions", tables.map(choice)),
      dismiss: "Close",
    });
  return button("CSV", choose, "small");
}

/** A plain link could not carry the key. */
export const downloadButton = (label, request, filename) =>
  button(label, async () => save(await (await tableOf(request)).blob(), filename), "small");

export async function copyCurl(request) {
  const command = curl(request);
  const listing = h("pre", { tabindex: 0 }, command);
  const copied = await copy(command);
  const closed = ask({
    title: copied ? "Copied to the clipboard" : "Copy this call",
    text: "If the service needs a key, set `KAPPAKEEP_API_KEY` first.",
    content: listing,
    dismiss: "Close",
  });
  if (!copied) getSelection().selectAllChildren(listing);
  await closed;
}

// Browsers withhold the clipboard from a page that is neither local nor served over HTTPS.
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    return false;
  }
}

function save(blob, filename) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
