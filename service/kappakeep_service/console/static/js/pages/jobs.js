import { link, reload, visitSignal } from "../address.js";
import { all, follow, get } from "../api/client.js";
import { fill, h } from "../dom.js";
import { moment, title } from "../format.js";
import { linkById } from "../names.js";
import { button, linkButton } from "../ui/buttons.js";
import { exports } from "../ui/exports.js";
import { badge, card, later, pageHeader } from "../ui/layout.js";
import { listing } from "../ui/list.js";
import { empty, failure, notices } from "../ui/messages.js";
import { cancelJob, progressIn } from "../ui/progress.js";
import { text, when } from "../ui/table.js";
import { inWords } from "../ui/words.js";
import { backtestResult } from "./backtest-result.js";
import { comparisonResult } from "./comparisons.js";
import { conventionsCard } from "./conventions.js";
import { oneYearResult } from "./fit/one-year.js";
import { quotesResult } from "./index/quotes.js";
import { capitalView } from "./valuing/capital.js";
import { changeResult } from "./valuing/change.js";
import { studyFigures } from "./valuing/experience.js";
import { hedgeView } from "./valuing/hedges.js";
import { noticesOf } from "./valuing/stored.js";

const REFRESH_MILLISECONDS = 2000;
const TONES = { succeeded: "good", failed: "bad", running: "busy" };

// Where the result of each kind of job that stores one is shown.
const STORED = {
  append: ({ name, fit_id }) => fit_id && `/indexes/${name}`,
  book: ({ id }) => id && `/books/${id}`,
  fit: ({ id }) => `/fits/${id}`,
  index: ({ name, fit_id }) => fit_id && `/indexes/${name}`,
  "publish-staged": ({ name }) => `/indexes/${name}`,
  stage: ({ preview }) => `/indexes/${preview.name}/approval`,
  valuation: ({ id }) => `/valuations/${id}`,
};
// With no request to say which tables a result has, they are named here.
const valuing =
  (view, ...tables) =>
  (answer) => [noticesOf(answer.body), view({ ...answer, tables: [...tables, "summary"] })];
const VIEWS = {
  backtest: backtestResult,
  capital: valuing(capitalView, "capital"),
  change: (answer) => changeResult({ ...answer, tables: ["steps", "summary"] }),
  experience: valuing(studyFigures, "by_age", "by_year", "by_population", "by_group"),
  hedge: valuing(hedgeView, "contracts", "capital"),
  comparison: comparisonResult,
  quotes: quotesResult,
  "one-year-var": (answer) => [
    notices(answer.body.notices),
    oneYearResult(answer.body, () =>
      exports({ ...answer, tables: ["summary", "histogram"] }, "one-year-var"),
    ),
    conventionsCard(answer.body),
  ],
};

const isActive = ({ status }) => status === "queued" || status === "running";

export async function jobsPage() {
  const list = h("div.stack");
  const visit = visitSignal();

  async function refresh() {
    const jobs = await all("/v1/jobs");
    if (jobs.some(isActive)) setTimeout(refreshUnlessLeft, REFRESH_MILLISECONDS);
    // Drawing the list again would take the filter from under the user's fingers.
    if (list.querySelector("input:focus")) return;
    const focused = document.activeElement.closest("[data-job]")?.dataset.job;
    fill(
      list,
      jobs.length
        ? card({ title: "Recent jobs" }, listing(COLUMNS, jobs))
        : empty(
            "No jobs",
            "Backtests, bootstraps and Bayesian fits run as jobs.",
            linkButton("Run a backtest", link("/backtests"), "primary"),
          ),
    );
    list.querySelector(`[data-job="${focused}"] .button`)?.focus();
  }

  const refreshUnlessLeft = () => visit.aborted || refresh().catch((error) => fill(list, failure(error)));

  await refresh();
  return [
    pageHeader({ title: "Jobs", subtitle: "Long calculations. Each is kept for seven days after it ends." }),
    list,
  ];
}

const COLUMNS = [
  text("Kind", ({ kind }) => title(kind)),
  text("Status", ({ status, progress }) => [
    badge(title(status), TONES[status]),
    status === "running" && h("progress", { max: 1, value: progress, "aria-label": "Progress" }),
  ]),
  { ...text("Result", (job) => h("span", { "data-job": job.id }, actionFor(job))), key: null },
  when("Asked for"),
];

function actionFor(job) {
  if (isActive(job)) return button("Cancel", () => cancelJob(job.id).then(reload), "small");
  if (job.error) return h("span.wrapped", inWords(job.error.detail));
  return job.status === "succeeded" && linkButton("Open", link(`/jobs/${job.id}`), "small");
}

/** A job does not say what it was given, so its result is shown with no form. */
export async function jobPage(id) {
  const job = await get(`/v1/jobs/${id}`);
  const progress = h("div.stack");
  async function result() {
    const answer = job.result ? { body: job.result, jobId: id } : await follow(id, progressIn(progress));
    fill(progress);
    const path = STORED[job.kind]?.(answer.body);
    // Back must not come to this page, which would go on again.
    if (path) return location.replace(link(path));
    return (
      VIEWS[job.kind]?.(answer) ?? [
        notices(answer.body.notices ?? []),
        card({ title: "Result", subtitle: "It is ready to download.", actions: exports(answer, job.kind) }),
      ]
    );
  }
  const subtitle = [
    `Started by ${job.created_by}, ${moment(job.created_at)}`,
    job.result?.fit_id && [" · ", linkById("fits", job.result.fit_id)],
  ];
  return [
    pageHeader({ parent: ["Jobs", link("/jobs")], title: title(job.kind), subtitle }),
    progress,
    later(result),
  ];
}
