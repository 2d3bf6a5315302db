// Uploading a book: a look at the file, what its columns hold, and every fault in its rows.

import { currentState, go, link, remember } from "../../address.js";
import { call, follow } from "../../api/client.js";
import { optionsOf } from "../../api/description.js";
import { fill, h } from "../../dom.js";
import { count, fixed } from "../../format.js";
import { asText } from "../../forms/codecs.js";
import { folded, selectField, typedField } from "../../forms/fields.js";
import { schemaFields } from "../../forms/schema.js";
import { button } from "../../ui/buttons.js";
import { card, pageHeader } from "../../ui/layout.js";
import { listing } from "../../ui/list.js";
import { callout, empty, failure, waiting } from "../../ui/messages.js";
import { progressIn } from "../../ui/progress.js";
import { numeric, table, text } from "../../ui/table.js";
import { BOOK_FIELDS, fieldLabel, inBookWords } from "./book-fields.js";
import { firstRows } from "./first-rows.js";
import { dateField, refusal } from "./inputs.js";
import { words } from "./stored.js";
import { chosenFiles, csvFile, fileZone, openStored, storingForm, upload } from "./storing.js";

const MOST_ERRORS = 5000;
const VALUES_SHOWN = 3;
const LABEL = "label";
const CODES = {
  sex: ["Codes for sex", "1=male, 2=female"],
  exit_reason: ["Codes for exit reasons", "D=death"],
  frequency: ["Codes for payments a year", "M=12, Q=4"],
  timing: ["Codes for arrears or advance", "0=arrears, 1=advance"],
};
const DATE_ORDERS = [
  [undefined, "Automatic"],
  ["dmy", "Day, month, year"],
  ["mdy", "Month, day, year"],
  ["ymd", "Year, month, day"],
];
const CENTURIES = [
  [undefined, "Automatic"],
  [1900, "19…"],
  [2000, "20…"],
];
// The field that settles each doubt.
const QUESTIONS = { ambiguous_date: "date_order", ambiguous_century: "century", ambiguous_sex: "codes.sex" };
const SAMPLE = [
  ["Member No", "Date of birth", "Sex", "Annual pension", "Frequency", "Escalation", "Section"],
  ...Array.from({ length: 20 }, (_, n) => [
    `SYNTHETIC-${n + 1}`,
    `${1940 + n}-0${1 + (n % 9)}-${10 + (n % 18)}`,
    n % 2 ? "F" : "M",
    4000 + 750 * ((7 * n) % 20),
    12,
    0.02,
    n % 3 ? "Works" : "Staff",
  ]),
];

/** By heading, what the user says that a column holds. It lasts as long as the file does. */
let meanings = new Map();
let lastUpload;

/** If this tab has just made the book, a function that deletes it and goes back to its file and its options. */
export function wayBackFrom(id) {
  if (lastUpload?.id !== id) return null;
  return async () => {
    await call({ method: "DELETE", path: `/v1/books/${id}` });
    chosenFiles.set("books", lastUpload.file);
    meanings = lastUpload.meanings;
    go("/new-book", lastUpload.values);
  };
}

export function newBookPage() {
  const [outcome, preview] = [h("div.stack"), h("div.stack")];
  const form = storingForm({
    kind: "books",
    fields: (values) => bookFields(values, fileChanged),
    action: "Store this book",
    request: bookRequest,
    store,
  });

  function fileChanged(file) {
    // A corrected file has the same columns, so only taking the file away forgets them.
    if (!file) meanings = new Map();
    fill(outcome);
    showColumns(preview);
  }

  async function store(request, values) {
    const file = chosenFiles.get("books");
    const answer = await watched((onJob) => call(request, onJob));
    lastUpload = { id: answer.body.id, file, meanings, values };
    meanings = new Map();
    return answer;
  }

  async function watched(obtain) {
    const showProgress = progressIn(outcome);
    fill(outcome, waiting("Reading…"));
    try {
      return await obtain((job) => (remember({ job: job.id }), showProgress(job)));
    } catch (error) {
      if (error.name === "AbortError") throw error;
      remember({ job: undefined });
      const faults = error.faults?.filter((fault) => "position" in fault) ?? [];
      fill(outcome, faults.length > 0 && faultsCard(faults));
      throw explained(error, faults);
    }
  }

  const { job } = currentState();
  if (job)
    watched((onJob) => follow(job, onJob)).then(
      ({ body }) => openStored("books", { request: { path: `/v1/books/${body.id}` }, body }),
      (error) => outcome.prepend(failure(error) ?? ""),
    );
  form.addEventListener(
    "change",
    ({ target }) => target.closest("[data-field=sheet]") && showColumns(preview),
  );
  showColumns(preview);
  return [
    pageHeader({ parent: ["Books", link("/books")], title: "Upload a book" }),
    h("div.workbench", card({ title: "File" }, form), h("div.stack", outcome, preview)),
  ];
}

function bookFields(values, changed) {
  const options = optionsOf({ method: "POST", path: "/v1/books/upload" });
  const code = ([name, [label, placeholder]]) =>
    typedField({ path: `codes.${name}`, label, placeholder, wide: true }, asText, values.codes?.[name]);
  return [
    fileZone("books", {
      accepts: "A row for each pension: CSV or Excel",
      sample: ["synthetic-members.csv", SAMPLE],
      changed,
    }),
    schemaFields(options, ["name"], values, { name: { wide: true, placeholder: "The file's name" } }),
    dateField(
      {
        path: "as_of",
        label: "Date of the extract",
        help: "Any ages in the file are at this date. Without it, they are at each valuation's.",
      },
      values.as_of,
    ),
    folded("Reading options", [
      selectField({ path: "date_order", label: "Order of dates" }, DATE_ORDERS, values.date_order),
      selectField({ path: "century", label: "Two-digit years" }, CENTURIES, values.century),
      schemaFields(options, ["decimal", "sheet"], values, {
        decimal: { label: "Decimal mark" },
        sheet: { wide: false },
      }),
    ]),
    folded("Your codes", Object.entries(CODES).map(code)),
  ];
}

function bookRequest({ codes = {}, ...values }) {
  const [columns, labels] = [{}, []];
  for (const [heading, meaning] of meanings) {
    if (meaning in columns)
      throw refusal(
        `'${columns[meaning]}' and '${heading}' cannot both hold “${fieldLabel(meaning)}”. Change one under Columns.`,
      );
    if (meaning === LABEL) labels.push(heading);
    else columns[meaning] = heading;
  }
  const asJson = (value) => (Object.keys(value).length ? JSON.stringify(value) : undefined);
  const parsed = Object.fromEntries(
    Object.entries(codes).map(([name, typed]) => [name, codesIn(name, typed)]),
  );
  const name = values.name ?? chosenFiles.get("books")?.name.replace(/(\.\w{2,4})+$/, "");
  return upload("books", {
    ...values,
    name,
    columns: asJson(columns),
    labels: asJson(labels),
    codes: asJson(parsed),
  });
}

function codesIn(name, typed) {
  const pairs = typed.split(/[,;]/).map((pair) => pair.split("=").map((part) => part.trim()));
  if (pairs.some((pair) => pair.length !== 2))
    throw refusal(`Write them as in \`${CODES[name][1]}\`.`, `codes.${name}`);
  return Object.fromEntries(pairs);
}

/** The service explains its options as JSON, which this form writes for the user. */
function explained(error, faults) {
  const [opening] = error.message.split(/(?<=\.) (?=[A-Z]|line )/);
  const question = faults.find(({ code }) => code in QUESTIONS);
  if (question) return refusal(worded(question), QUESTIONS[question.code]);
  if (faults.length)
    return refusal(`${faults.length > 1 ? opening : "The file has an error."} Nothing was stored.`);
  if (["missing_column", "ambiguous_column"].includes(error.code))
    return refusal(`${inBookWords(opening)} Say under Columns what each holds.`);
  error.message = inBookWords(error.message);
  return error;
}

function worded({ field, message }) {
  const whole = message.endsWith(".") ? message : `${message}.`;
  return inBookWords(
    field && whole.startsWith(`${field} `) ? `“${fieldLabel(field)}”${whole.slice(field.length)}` : whole,
  );
}

function faultsCard(faults) {
  const columns = [
    numeric("Line", ({ line }) => line ?? ""),
    text("Member", ({ id }) => id ?? ""),
    words("Field", ({ field }) => fieldLabel(field ?? "")),
    words("What is wrong", worded),
  ];
  const rows = faults.map((fault) => [fault.line, fault.id, fieldLabel(fault.field ?? ""), worded(fault)]);
  const file = csvFile("errors.csv", [columns.map(({ heading }) => heading), ...rows]);
  return card(
    {
      title:
        faults.length < MOST_ERRORS
          ? count(faults.length, "error")
          : `The first ${fixed(MOST_ERRORS)} errors`,
      subtitle: "Nothing was stored. Mend the file and drop it in again, or change what its columns hold.",
      actions: h("a.button.small", file, "Download them"),
    },
    listing(columns, faults, "errors"),
  );
}

async function showColumns(place) {
  const file = chosenFiles.get("books");
  const hint =
    "Drop in the extract as you keep it. Only a date of birth or an age is needed, and the usual headings are understood.";
  if (!file) return fill(place, empty("No file yet", hint));
  const found = await firstRows(file, currentState().sheet);
  if (file !== chosenFiles.get("books")) return;
  // What was said of another file's columns must not be sent unseen.
  if (found) meanings = new Map([...meanings].filter(([heading]) => found.headings.includes(heading)));
  const seen = (found?.headings ?? [...meanings.keys()])
    .map((heading, n) => ({
      heading,
      values: found?.rows.slice(0, VALUES_SHOWN).map((row) => row[n] || "–") ?? [],
    }))
    .filter(({ heading }) => heading);
  const list = h("div");
  const draw = () => fill(list, seen.length > 0 && columnsTable(seen));
  const typed = h("input", { "aria-label": "Heading of a column", placeholder: "Heading" });
  function add() {
    if (typed.value.trim()) seen.push({ heading: typed.value.trim(), values: [] });
    typed.value = "";
    draw();
  }
  draw();
  fill(
    place,
    card(
      {
        title: "Columns",
        subtitle: `${found?.sheet ? `The sheet '${found.sheet}', with any dates as Excel's numbers. ` : ""}Usual headings, such as DOB or Annual pension, need no choice. Any other column is a label to group by.`,
      },
      !found &&
        callout(
          "note",
          "No preview",
          "The browser cannot look into this kind of file, though the service may well read it.",
        ),
      list,
      h(
        "details",
        { open: !found },
        h("summary", "Name a column that is not listed"),
        h("div.range", typed, button("Add", add)),
      ),
    ),
  );
}

function columnsTable(seen) {
  function menu({ heading }) {
    const option = ([value, label]) =>
      h("option", { value, selected: value === meanings.get(heading) }, label);
    const onchange = ({ target }) =>
      target.value ? meanings.set(heading, target.value) : meanings.delete(heading);
    return h(
      "select",
      { "aria-label": `What ${heading} holds`, onchange, style: { width: "200px" } },
      [
        ["", "Automatic"],
        [LABEL, "Only a label"],
      ].map(option),
      Object.entries(BOOK_FIELDS).map(([label, fields]) =>
        h("optgroup", { label }, Object.entries(fields).map(option)),
      ),
    );
  }
  return table(
    [
      text("Heading", ({ heading }) => h("strong", heading)),
      text("Holds", menu),
      text("First values", ({ values }) => h("span.muted", values.join(" · "))),
    ],
    seen,
  );
}
