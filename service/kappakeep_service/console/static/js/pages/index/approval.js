// Staged data: its preview, and the decision on it.

import { go, link, reload } from "../../address.js";
import { call, Problem, read } from "../../api/client.js";
import { fill, h } from "../../dom.js";
import { moment, runs, span, title } from "../../format.js";
import { confirmedButton, linkButton } from "../../ui/buttons.js";
import { exports } from "../../ui/exports.js";
import { badge, card, columns, facts } from "../../ui/layout.js";
import { empty, notices } from "../../ui/messages.js";
import { progressIn } from "../../ui/progress.js";
import { latestValues, previewCharts, priceOfInvariance, surpriseCard } from "./values.js";

export async function approvalTab(index) {
  const path = `/v1/indexes/${index.name}/staged`;
  const answer = await read(path).catch((error) =>
    error.code === "nothing_staged" ? null : Promise.reject(error),
  );
  return [answer ? staged(index, answer) : nothingStaged(index), ruleCard(index)];
}

const nothingStaged = ({ name, team, schedule, requires_approval }) =>
  empty(
    "Nothing is staged",
    schedule || requires_approval
      ? `Preview the next year and stage it. It then waits here, where only the publishers of team ${team} see it.`
      : "Data waits here once the index has a yearly date, or needs a second publisher.",
    linkButton("Preview a year", link(`/indexes/${name}/append`)),
  );

function staged(index, answer) {
  const { preview, staged_by, staged_at, awaiting_approval, approved_by, ...options } = answer.body;
  const lastStored = index.years.at(-1);
  const added = preview.years.filter((year) => year > lastStored);
  const status = approved_by ? `Approved by ${approved_by}` : "Ready to publish";
  return [
    notices(preview.notices),
    card(
      {
        title: `Staged vintage ${preview.vintage}`,
        subtitle: `It adds ${span(added)}. Only publishers can see it.`,
        actions: exports(answer, `${index.name}-staged`),
      },
      facts(
        ["Status", awaiting_approval ? badge("Awaiting approval", "busy") : badge(status, "good")],
        ["Staged by", `${staged_by}, ${moment(staged_at)}`],
        index.schedule && ["Due", moment(index.schedule.due_at)],
        ["Revisions", title(options.revisions)],
        ["Shock years named", options.shock_years.length ? runs(options.shock_years) : "None"],
        options.confirm && ["An implausible year", "Taken"],
        ["SHA-256 of what is staged", h("code", options.sha256)],
      ),
      previewCharts(preview, added.length),
      decisions(index, answer, added),
    ),
    surpriseCard(preview),
    columns(latestValues(preview, lastStored), priceOfInvariance(preview)),
  ];
}

function decisions({ name, schedule, requires_approval }, { request: { path }, body }, added) {
  const progress = h("div.stack");
  const permanence = `Once published, its values for ${span(added)} can never be changed or withdrawn.`;
  const next = schedule
    ? "It is then published on its date, or at once if that has passed."
    : "Any publisher can then publish it.";

  // The hash is that of what is on the screen, so data that was staged since is not approved unseen.
  const approve = () =>
    call({ method: "POST", path: `${path}/approve`, body: { sha256: body.sha256 } }).then(reload);
  const reject = () => call({ method: "DELETE", path }).then(reload);

  async function publish() {
    try {
      await call({ method: "POST", path: `${path}/publish` }, progressIn(progress));
    } finally {
      fill(progress);
    }
    go(`/indexes/${name}`);
  }

  /** These routes take no hash, so the page looks first. */
  const ifUnchanged = (action) => async () => {
    if ((await read(path)).body.sha256 === body.sha256) return action();
    throw new Problem({
      code: "staged_data_changed",
      detail: "Other data has been staged since. Reload the page, and check it.",
    });
  };

  return [
    h(
      "div.actions.decisions",
      body.awaiting_approval && confirmedButton("Approve", `${next} ${permanence}`, approve, "primary"),
      !(body.awaiting_approval && requires_approval) &&
        confirmedButton(
          "Publish now",
          permanence,
          ifUnchanged(publish),
          body.awaiting_approval ? "plain" : "primary",
        ),
      confirmedButton(
        "Reject",
        "The staged data is withdrawn. The audit trail records who did so.",
        ifUnchanged(reject),
      ),
    ),
    progress,
  ];
}

function ruleCard({ name, requires_approval }) {
  const require = () => call({ method: "PUT", path: `/v1/indexes/${name}/requires-approval` }).then(reload);
  const rule = "One publisher stages each year, and another approves it. The rule can never be lifted.";
  return card({
    title: requires_approval ? "A second publisher is required" : "One publisher is enough",
    subtitle: requires_approval ? rule : "Any publisher can publish a year alone.",
    actions: !requires_approval && confirmedButton("Require a second publisher", rule, require, "small"),
  });
}
