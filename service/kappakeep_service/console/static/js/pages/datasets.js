import { link } from "../address.js";
import { h } from "../dom.js";
import { moment, shortId } from "../format.js";
import { card, pageHeader } from "../ui/layout.js";
import { empty } from "../ui/messages.js";
import { COVERAGE, pageOf, table, text } from "../ui/table.js";
import { uploadForm } from "./upload.js";

export async function datasetsPage() {
  const { items, total, pager } = await pageOf("/v1/datasets");
  const preview = h("div.stack");
  const stored = total
    ? card({ title: "Stored datasets" }, datasetTable(items), pager)
    : empty(
        "No datasets yet",
        "Drop in your files. You will see what was understood before anything is stored.",
      );
  return [
    pageHeader({ title: "Data", subtitle: "Deaths and exposures by single age and year." }),
    h("div.workbench", card({ title: "Upload" }, uploadForm(preview)), h("div.stack", preview, stored)),
  ];
}

const datasetTable = (datasets) =>
  table(
    [
      text("Dataset", ({ id }) => h("a.id", { href: link(`/data/${id}`) }, shortId(id))),
      text("Name", ({ name }) => name ?? ""),
      ...COVERAGE,
      text("Stored", ({ created_at }) => moment(created_at)),
    ],
    datasets,
  );
