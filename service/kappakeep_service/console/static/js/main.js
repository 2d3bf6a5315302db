// Shows the page that the address names.

import { beginVisit, currentPath, reload } from "./address.js";
import { loadDescription } from "./api/description.js";
import { askForKey } from "./api/key.js";
import { fill } from "./dom.js";
import { buildNavigation, markSection } from "./navigation.js";
import { auditPage } from "./pages/audit.js";
import { backtestsPage } from "./pages/backtests.js";
import { clustersPage } from "./pages/clusters.js";
import { combinePage } from "./pages/combine.js";
import { comparisonsPage } from "./pages/comparisons.js";
import { datasetPage } from "./pages/dataset.js";
import { datasetsPage } from "./pages/datasets.js";
import { fitPage } from "./pages/fit/page.js";
import { fitsPage } from "./pages/fits.js";
import { homePage } from "./pages/home.js";
import { indexPage } from "./pages/index/page.js";
import { indexesPage, quotesPage } from "./pages/indexes.js";
import { jobPage, jobsPage } from "./pages/jobs.js";
import { newFitPage } from "./pages/new-fit.js";
import { newIndexPage } from "./pages/new-index.js";
import { routes as valuingRoutes } from "./pages/valuing/routes.js";
import { button, linkButton } from "./ui/buttons.js";
import { pageHeader } from "./ui/layout.js";
import { empty, failure, waiting } from "./ui/messages.js";

// A name or an id cannot start with a dot, so that a link cannot steer a request to another route.
const ROUTES = [
  [/^\/$/, "home", homePage],
  [/^\/data$/, "data", datasetsPage],
  [/^\/data\/([\w-]+)$/, "data", datasetPage],
  [/^\/combine$/, "data", combinePage],
  [/^\/fits$/, "fits", fitsPage],
  [/^\/new-fit$/, "fits", newFitPage],
  [/^\/fits\/([\w-]+)(?:\/([a-z-]+))?$/, "fits", fitPage],
  [/^\/backtests$/, "backtests", backtestsPage],
  [/^\/comparisons$/, "comparisons", comparisonsPage],
  [/^\/clusters$/, "clusters", clustersPage],
  [/^\/indexes$/, "indexes", indexesPage],
  [/^\/new-index$/, "indexes", newIndexPage],
  [/^\/indexes\/(\w[\w.-]*)(?:\/([a-z-]+))?$/, "indexes", indexPage],
  [/^\/quotes$/, "quotes", quotesPage],
  [/^\/jobs$/, "jobs", jobsPage],
  [/^\/(?:jobs|backtests)\/([\w-]+)$/, "jobs", jobPage],
  [/^\/audit$/, "audit", auditPage],
  ...valuingRoutes,
  [/^/, null, missingPage],
];

const main = document.querySelector("main");

function missingPage() {
  const home = linkButton("Go to the overview", "#/", "primary");
  return [pageHeader({ title: "Not found" }), empty("There is no such page", "Check the address.", home)];
}

async function show() {
  const visit = beginVisit();
  const [pattern, section, page] = ROUTES.find(([route]) => route.test(currentPath()));
  markSection(section);
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  fill(main, waiting());
  const content = await loadDescription()
    .then(() => page(...currentPath().match(pattern).slice(1)))
    .catch((error) => [
      pageHeader({ title: "This page cannot be shown", actions: button("Try again", reload) }),
      failure(error),
    ]);
  if (visit.aborted) return;
  fill(main, content);
  document.title = `${main.querySelector("h1").textContent} · kappakeep`;
}

buildNavigation((path) => ROUTES.some(([route, section]) => section && route.test(path)));
addEventListener("hashchange", () => {
  show();
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
});
document.querySelector("#skip").addEventListener("click", () => main.focus());
document.querySelector("#key").addEventListener("click", async () => {
  if (await askForKey("`kappakeep keys create --role ROLE` makes a key.")) reload();
});

// A canvas is not redrawn when its font arrives.
await document.fonts.load("12px Inter", "aκ").catch(() => {});
show();
