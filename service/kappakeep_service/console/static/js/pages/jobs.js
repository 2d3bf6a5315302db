import { go, link, reload, visitSignal } from "../address.js";
import { follow } from "../api/client.js";
import { fill, h } from "../dom.js";
import { moment, shortId, title } from "../format.js";
import { button, linkButton } from "../ui/buttons.js";
import { ask } from "../ui/dialog.js";
import { exports } from "../ui/exports.js";
import { badge, card, pageHeader } from "../ui/layout.js";
import { empty, failure } from "../ui/messages.js";
import { cancelJob } from "../ui/progress.js";
import { pageOf, table, text } from "../ui/table.js";

const REFRESH_MILLISECONDS = 2000;
const TONES = { succeeded: "good", failed: "bad", running: "busy" };

const isActive = ({ status }) => status === "queued" || status === "running";

export async function jobsPage() {
  const list = h("div.stack");
  const visit = visitSignal();

  async function refresh() {
    const { items, total, pager } = await pageOf("/v1/jobs");
    const focused = document.activeElement.closest("[data-job]")?.dataset.job;
    fill(
      list,
      total
        ? card({ title: "Recent jobs" }, jobTable(items), pager)
        : empty(
            "No jobs",
            "Backtests, bootstraps and Bayesian fits run as jobs.",
            linkButton("Run a backtest", link("/backtests"), "primary"),
          ),
    );
    list.querySelector(`[data-job="${focused}"] .button`)?.focus();
    if (items.some(isActive)) setTimeout(refreshUnlessLeft, REFRESH_MILLISECONDS);
  }

  const refreshUnlessLeft = () => visit.aborted || refresh().catch((error) => fill(list, failure(error)));

  await refresh();
  return [
    pageHeader({ title: "Jobs", subtitle: "Long calculations. Each is kept for seven days after it ends." }),
    list,
  ];
}

const jobTable = (jobs) =>
  table(
    [
      text("Kind", ({ kind }) => title(kind)),
      text("Status", statusOf),
      text("Result", (job) => h("span", { "data-job": job.id }, actionFor(job))),
      text("Job", ({ id }) => h("span.id", shortId(id))),
      text("Started by", ({ created_by }) => created_by),
      text("Asked for", ({ created_at }) => moment(created_at)),
    ],
    jobs,
  );

const statusOf = ({ status, progress }) => [
  badge(title(status), TONES[status]),
  status === "running" && h("progress", { max: 1, value: progress, "aria-label": "Progress" }),
];

function actionFor(job) {
  if (isActive(job)) return button("Cancel", () => cancelJob(job.id).then(reload), "small");
  if (job.error) return h("span.wrapped", job.error.detail);
  if (job.status !== "succeeded") return null;
  if (job.kind === "backtest") return linkButton("Open", link(`/backtests/${job.id}`), "small");
  if (job.kind === "fit") return button("Open", () => openFit(job), "small");
  return button("Download", () => offerResult(job), "small");
}

const openFit = async ({ id }) => go(`/fits/${(await follow(id)).body.id}`);

async function offerResult({ id, kind }) {
  const content = exports(await follow(id), `${kind}-${shortId(id)}`);
  await ask({ title: `${title(kind)} ${shortId(id)}`, content, dismiss: "Close" });
}
