// Forms that store something and then open it, from a file or from their fields.

import { currentState, moveOn, remember } from "../../address.js";
import { call } from "../../api/client.js";
import { noteOrigin } from "../../api/origins.js";
import { fill, h } from "../../dom.js";
import { valuesIn } from "../../forms/fields.js";
import { form } from "../../forms/form.js";
import { button } from "../../ui/buttons.js";
import { card } from "../../ui/layout.js";
import { refusal } from "./inputs.js";

/** A file cannot go in the address, so the last one of each kind is kept here until it is stored. */
export const chosenFiles = new Map();

/** Open what an answer has stored. */
export function openStored(kind, { request, body }) {
  noteOrigin(`/v1/${kind}/${body.id}`, request);
  moveOn(`/${kind}/${body.id}`);
}

/** The values go in the address as they change. `store` takes the place of `call`, and may ask instead. */
export function storingForm({ kind, fields, action, request, store = call }) {
  const state = currentState();
  const made = form({ fields: fields(state), action, request, submit });
  let kept = Object.keys(valuesIn(made.element));

  function keep() {
    const values = valuesIn(made.element);
    remember({ ...Object.fromEntries(kept.map((name) => [name, undefined])), ...values });
    kept = Object.keys(values);
  }

  async function submit(sent, values) {
    keep();
    const answer = await store(sent, values);
    if (!answer) return;
    // The file's other tables may be wanted next.
    if (!values.part) chosenFiles.delete(kind);
    openStored(kind, answer);
  }

  made.element.addEventListener("change", () => made.element.isConnected && keep());
  return made.element;
}

export function upload(kind, values) {
  if (!chosenFiles.has(kind)) throw refusal("Choose a file first.");
  const body = new FormData();
  body.append("file", chosenFiles.get(kind));
  for (const [name, value] of Object.entries(values)) if (value != null) body.append(name, value);
  return { method: "POST", path: `/v1/${kind}/upload`, body };
}

/** `sample` is `[name, rows]`, a synthetic file that shows the layout. */
export function fileZone(kind, { accepts, sample: [sampleName, rows], changed = () => {} }) {
  const list = h("ul.files");
  const input = h("input", { type: "file", onchange: () => choose(input.files) });
  const over = (isOver) => (event) => {
    event.preventDefault();
    zone.classList.toggle("over", isOver);
    if (event.type === "drop") choose(event.dataTransfer.files);
  };
  const zone = h(
    "label.drop-zone",
    { ondragover: over(true), ondragleave: over(false), ondrop: over(false) },
    input,
    h("strong", "Drop a file here, or choose one"),
    h("span.muted", accepts),
  );

  function choose([file, another]) {
    input.value = "";
    if (another) return list.prepend(h("li.field-error", { role: "alert" }, "Choose one file at a time."));
    if (file) chosenFiles.set(kind, file);
    else chosenFiles.delete(kind);
    show();
    changed(file);
  }

  function show() {
    const name = chosenFiles.get(kind)?.name;
    const remove = button("Remove", () => choose([]), "quiet");
    const sample = h("a", csvFile(sampleName, rows), "Download a synthetic example");
    fill(list, h("li", name ? [h("span.name", { title: name }, name), remove] : sample));
  }

  show();
  return h("div.wide", zone, list);
}

/** The attributes of a link that downloads rows. A spreadsheet must not take a user's text for a formula. */
export function csvFile(download, rows) {
  const quoted = (text) => `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
  const cell = (value) => (typeof value === "string" ? quoted(value) : (value ?? ""));
  const text = rows.map((row) => `${row.map(cell).join(",")}\r\n`).join("");
  return { download, href: `data:text/csv;charset=utf-8,${encodeURIComponent(`\ufeff${text}`)}` };
}

const PART = /[:,] (\d+) (['"])(.*?)\2(?=, \d+ ['"]| and \d+ more|, …|\.$)/g;

/** An upload beside a `list`. The parts of a file that holds several are offered as buttons. `check` may refuse. */
export function uploadBeside(list, { kind, accepts, sample, fields, request, check }) {
  const question = h("div.stack");
  const form = storingForm({
    kind,
    // One file's part must not be taken from the next.
    fields: (values) => [fileZone(kind, { accepts, sample, changed: () => setPart("") }), fields(values)],
    action: "Store",
    request,
    store,
  });

  function setPart(number) {
    fill(question);
    form.querySelector("[data-field=part] input").value = number;
    form.dispatchEvent(new Event("change"));
    if (number) form.requestSubmit();
  }

  async function store(sent, values) {
    fill(question);
    await check?.(values);
    try {
      return await call(sent);
    } catch (error) {
      const parts = [...error.message.matchAll(PART)];
      if (!["ambiguous_part", "unknown_part"].includes(error.code) || !parts.length) throw error;
      const choice = ([, number, , name]) => button(name || `Number ${number}`, () => setPart(number));
      const heading = { title: "Which one?", subtitle: "The file holds several. Each is stored by itself." };
      fill(question, card(heading, h("div.actions", parts.map(choice))));
      question.scrollIntoView({ block: "nearest" });
    }
  }

  return h("div.workbench", card({ title: "Upload" }, form), h("div.stack", question, list));
}
