// Taking a result away: as a file, or as the call that produced it.

import { send } from "../api/client.js";
import { curl } from "../api/curl.js";
import { offersCsv, tablesOf } from "../api/description.js";
import { originOf } from "../api/origins.js";
import { h } from "../dom.js";
import { title } from "../format.js";
import { button } from "./buttons.js";
import { ask } from "./dialog.js";

/** The buttons for an answer. Its request is sent again for CSV, so it must be one that stores nothing. */
export function exports({ request, body, jobId, tables }, name, workbookPath) {
  const source = jobId ? { path: `/v1/jobs/${jobId}/result` } : request;
  return h(
    "div.exports",
    { role: "group", "aria-label": "Download or copy" },
    workbookPath && downloadButton("Excel", { path: workbookPath }, `${name}.xlsx`),
    offersCsv(source) && csvButton(source, tables ?? tablesOf(request ?? source), name),
    button("JSON", () => save(new Blob([JSON.stringify(body)]), `${name}.json`), "small"),
    button("Copy curl", () => copyCurl(originOf(request ?? source)), "small"),
  );
}

function csvButton(source, tables, name) {
  const csv = (table) => ({ ...source, query: { ...source.query, format: "csv", table } });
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
  button(label, async () => save(await (await send(request)).blob(), filename), "small");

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
