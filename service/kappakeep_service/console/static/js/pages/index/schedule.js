// An index's yearly date, and the data that is staged for it.

import { link, reload } from "../../address.js";
import { call } from "../../api/client.js";
import { optionsOf } from "../../api/description.js";
import { h } from "../../dom.js";
import { moment, title } from "../../format.js";
import { form } from "../../forms/form.js";
import { schemaFields } from "../../forms/schema.js";
import { button } from "../../ui/buttons.js";
import { badge, card, facts } from "../../ui/layout.js";
import { callout } from "../../ui/messages.js";
import { inWords } from "../../ui/words.js";

const TONES = { scheduled: "good", publishing: "busy", overdue: "bad" };

export const scheduleBadge = (schedule) =>
  schedule ? badge(title(schedule.status), TONES[schedule.status]) : badge("None");

export const scheduleWarning = (schedule) =>
  schedule?.reason && callout("warning", "Overdue", inWords(schedule.reason.detail));

const change = (method, path) => () => call({ method, path }).then(reload);

export function scheduleCard(index) {
  const { name, schedule } = index;
  if (index.isReadOnly)
    return card({ title: "Yearly date" }, schedule ? status(index) : h("p.muted", "It has none."));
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
    schedule && status(index),
    element,
    schedule && h("div.actions", button("Remove the date", change("DELETE", request.path), "small")),
  );
}

const status = ({ name, schedule }) =>
  facts(
    ["Status", scheduleBadge(schedule)],
    [
      `Data of ${schedule.data_year}`,
      schedule.staged ? h("a", { href: link(`/indexes/${name}/approval`) }, "Staged") : "Not staged",
    ],
    ["Due", moment(schedule.due_at)],
  );
