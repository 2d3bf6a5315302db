// Uploading files, with a preview of what was understood before anything is stored.

import { go } from "../address.js";
import { call } from "../api/client.js";
import { optionsOf } from "../api/description.js";
import { noteOrigin } from "../api/origins.js";
import { fill } from "../dom.js";
import { ageSpan, span } from "../format.js";
import { folded } from "../forms/fields.js";
import { filePicker } from "../forms/files.js";
import { form } from "../forms/form.js";
import { schemaFields } from "../forms/schema.js";
import { button } from "../ui/buttons.js";
import { card, figures } from "../ui/layout.js";
import { notices, waiting } from "../ui/messages.js";

const UPLOAD = { method: "POST", path: "/v1/datasets/upload" };
const NOT_OPTIONS = ["deaths", "exposures", "file", "dry_run", "name"];

export function uploadForm(preview) {
  const picker = filePicker(previewFiles);
  let reading;
  const options = optionsOf(UPLOAD);
  const names = Object.keys(options).filter((name) => !NOT_OPTIONS.includes(name));
  const [nameField] = schemaFields(options, ["name"], {});
  let suggestion = "";
  const request = (values, more = {}) => {
    const body = new FormData();
    for (const part of [...picker.parts(), ...Object.entries({ ...values, ...more })]) body.append(...part);
    return { ...UPLOAD, body };
  };
  const { element, run } = form({
    fields: [picker.element, nameField, folded("Reading options", schemaFields(options, names, {}))],
    action: "Preview",
    request,
    submit: showPreview,
  });

  // A second file may be dropped while the first is still being read.
  async function previewFiles() {
    fill(preview);
    const name = nameField.querySelector("input");
    if (name.value === suggestion) name.value = suggestion = nameFrom(picker.parts()[0]?.[1].name ?? "");
    await reading;
    if (picker.parts().length) reading = run(showPreview);
  }

  async function showPreview(upload, values) {
    const place = waiting("Reading…");
    fill(preview, place);
    try {
      const { body } = await call(request(values, { dry_run: true }));
      // If the form changed meanwhile, this is no longer its preview.
      if (place.isConnected)
        fill(
          preview,
          previewCard(body, () => run(() => store(upload))),
        );
    } finally {
      place.remove();
    }
  }

  element.addEventListener("input", () => fill(preview));
  return element;
}

/** `SWE.Deaths_1x1.txt` suggests SWE. */
const nameFrom = (file) =>
  file
    .replace(/\.\w+$/, "")
    .replace(/[\s._-]*(?<![a-z])(deaths?|exposures?|\dx\d+)(?![a-z])/gi, "")
    .replace(/^[\s._-]+|[\s._-]+$/g, "");

const datasetFigures = ({ populations, ages, years, open_age }) =>
  figures(
    ["Ages", ageSpan({ ages, open_age }), open_age && "The last is an open group"],
    ["Years", span(years)],
    ["Populations", String(populations.length), populations.join(", ")],
  );

const previewCard = (dataset, onStore) =>
  card(
    {
      title: "What was understood",
      subtitle: "Nothing is stored yet.",
      actions: button("Store this dataset", onStore, "primary"),
    },
    datasetFigures(dataset),
    notices(dataset.notices, {}, { open: true }),
  );

async function store(upload) {
  const { id } = (await call(upload)).body;
  noteOrigin(`/v1/datasets/${id}`, upload);
  go(`/data/${id}`);
}
