// An index's yearly date, and the data that is staged for it.

import { reload } from "../../address.js";
import { call, get } from "../../api/client.js";
import { optionsOf } from "../../api/description.js";
import { h } from "../../dom.js";
import { moment, title } from "../../format.js";
import { form } from "../../forms/form.js";
import { schemaFields } from "../../forms/schema.js";
import { button, confirmedButton } from "../../ui/buttons.js";
import { ask } from "../../ui/dialog.js";
import { badge, card, facts } from "../../ui/layout.js";
import { callout, notices } from "../../ui/messages.js";
import { latestValues } from "./values.js";

const TONES = { scheduled: "good", publishing: "busy", overdue: "bad" };

export const scheduleBadge = (schedule) =>
  schedule ? badge(title(schedule.status), TONES[schedule.status]) : badge("None");

export const scheduleWarning = (schedule) =>
  schedule?.reason && callout("warning", "Overdue", schedule.reason.detail);

const change = (method, path) => () => call({ method, path }).then(reload);

export function scheduleCard(index) {
  const { name, schedule } = index;
  const request = { method: "PUT", path: `/v1/indexes/${name}/schedule` };
  const start = { month: schedule?.month, day: schedule?.day, time: schedule?.time };
  const wording = {
    month: { placeholder: "1–12" },
    day: { placeholder: "1–31" },
    time: { unit: "UTC" },
    first_year: { placeholder: "Automatic" },
  };
  const { element } = form({
    fields: schemaFields(optionsOf(request), Object.keys(wording), start, wording),
    action: schedule ? "Change the date" : "Set the date",
    request: (body) => ({ ...request, body }),
    submit: (made) => call(made).then(reload),
  });
  return card(
    { title: "Yearly date", subtitle: "Staged data is published on this date." },
    schedule && status(schedule),
    (schedule ? schedule.staged : index.requires_approval) && stagedActions(index),
    element,
    schedule && h("div.actions", button("Remove the date", change("DELETE", request.path), "small")),
  );
}

const status = (schedule) =>
  facts(
    ["Status", scheduleBadge(schedule)],
    [`Data of ${schedule.data_year}`, schedule.staged ? "Staged" : "Not staged"],
    ["Due", moment(schedule.due_at)],
  );

function stagedActions(index) {
  const path = `/v1/indexes/${index.name}/staged`;
  const permanence = "The staged values can then never be changed or withdrawn.";
  return h(
    "div.actions",
    button("Show staged", () => showStaged(index, path), "small"),
    button("Unstage", change("DELETE", path), "small"),
    confirmedButton("Publish now", permanence, change("POST", `${path}/publish`), "small"),
  );
}

async function showStaged(index, path) {
  const { preview, staged_by, staged_at, sha256, awaiting_approval } = await get(path);
  const approved = await ask({
    title: `Staged by ${staged_by}, ${moment(staged_at)}`,
    content: [notices(preview.notices), latestValues(preview, index.years.at(-1))],
    action: awaiting_approval ? "Approve for publication" : undefined,
    dismiss: "Close",
  });
  if (approved) await call({ method: "POST", path: `${path}/approve`, body: { sha256 } }).then(reload);
}
