import { link } from "../address.js";
import { get } from "../api/client.js";
import { h } from "../dom.js";
import { count, coverage, title } from "../format.js";
import { linkButton } from "../ui/buttons.js";
import { later, pageHeader } from "../ui/layout.js";
import { empty } from "../ui/messages.js";
import { historyView } from "./index/history.js";
import { scheduleWarning } from "./index/schedule.js";

export async function homePage() {
  const lists = ["datasets", "fits", "valuations", "indexes"].map((name) => get(`/v1/${name}`, { limit: 1 }));
  const [datasets, fits, valuations, indexes] = await Promise.all(lists);
  const steps = [
    ["Data", "/data", "Upload deaths and exposures", count(datasets.total, "dataset")],
    ["Forecast", "/fits", "Fit, compare and backtest", count(fits.total, "fit")],
    ["Value", "/valuations", "Value a book on your basis", count(valuations.total, "valuation")],
    ["Index and hedge", "/indexes", "Publish κ that never changes", count(indexes.total, "index", "indexes")],
  ];
  return [
    pageHeader({
      title: "Overview",
      subtitle: "Mortality forecasts, annuity values and indexes that keep their history.",
    }),
    h("div.steps", steps.map(step)),
    indexes.total ? featured(indexes.items[0]) : nextStep(datasets.total > 0),
  ];
}

const step = ([label, path, text, amount]) =>
  h(
    "a.step",
    { href: link(path) },
    h("div", h("strong", label), h("span.muted", amount)),
    h("span.muted", text),
  );

function featured(index) {
  const path = `/indexes/${index.name}`;
  return [
    h(
      "header.page-header.section",
      h(
        "div",
        h("h2", `Index ${index.name}`),
        h("p.muted", `${title(index.model.type)} · ${coverage(index)}`),
      ),
      h(
        "div.actions",
        linkButton("Value an annuity", link(`/fits/${index.fit_id}/annuity`)),
        linkButton("Quote a contract", link(`${path}/quotes`)),
        linkButton("Open the index", link(path), "primary"),
      ),
    ),
    scheduleWarning(index.schedule),
    later(() => historyView(index.name, index.vintage)),
  ];
}

function nextStep(hasData) {
  if (hasData) {
    const actions = [
      linkButton("Fit a model", link("/new-fit"), "primary"),
      linkButton("Create an index", link("/new-index")),
    ];
    return empty(
      "No index yet",
      "Your data is ready to fit. An index, once you have one, is shown here.",
      actions,
    );
  }
  const text = "Upload deaths and exposures, or start the service with --demo to explore synthetic data.";
  return empty("Start with your data", text, linkButton("Upload files", link("/data"), "primary"));
}
