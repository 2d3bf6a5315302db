import { link } from "../address.js";
import { h } from "../dom.js";
import { everything, linkTo } from "../names.js";
import { linkButton } from "../ui/buttons.js";
import { card, pageHeader, warningBadge } from "../ui/layout.js";
import { listing } from "../ui/list.js";
import { empty } from "../ui/messages.js";
import { COVERAGE, text, when } from "../ui/table.js";
import { uploadForm } from "./upload.js";

export async function datasetsPage() {
  const datasets = await everything("datasets");
  const preview = h("div.stack");
  const stored = datasets.length
    ? card({ title: "Stored datasets" }, listing(COLUMNS, datasets))
    : empty(
        "No datasets yet",
        "Drop in your files. You will see what was understood before anything is stored.",
      );
  return [
    pageHeader({
      title: "Data",
      subtitle: "Deaths and exposures by single age and year.",
      actions: datasets.length > 0 && linkButton("Combine populations", link("/combine")),
    }),
    h("div.workbench", card({ title: "Upload" }, uploadForm(preview)), h("div.stack", preview, stored)),
  ];
}

const COLUMNS = [
  text("Dataset", (dataset) => [linkTo("datasets", dataset), warningBadge(dataset)]),
  ...COVERAGE,
  when("Stored"),
];
