import { link } from "../address.js";
import { h } from "../dom.js";
import { fixed, moment, percent, shortId, title } from "../format.js";
import { linkButton } from "../ui/buttons.js";
import { card, pageHeader } from "../ui/layout.js";
import { empty } from "../ui/messages.js";
import { COVERAGE, numeric, pageOf, table, text } from "../ui/table.js";
import { sources } from "./sources.js";

export async function fitsPage() {
  const { items, total, pager } = await pageOf("/v1/fits");
  const start = () => linkButton("Fit a model", link("/new-fit"), "primary");
  return [
    pageHeader({
      title: "Fits",
      subtitle: "Open a fit for its parameters, forecasts and annuity values.",
      actions: start(),
    }),
    total
      ? card(
          { title: "Stored fits", subtitle: "BIC compares only fits of the same cells and likelihood." },
          fitTable(items),
          pager,
        )
      : empty(
          "No fits yet",
          "Choose data and a model. Forecasts and valuations start from the fit.",
          start(),
        ),
  ];
}

const fitTable = (fits) =>
  table(
    [
      text("Model", ({ id, model }) => h("a", { href: link(`/fits/${id}`) }, title(model.type))),
      text("Fit", ({ id, name }) => name ?? h("span.id", shortId(id))),
      text("Data", sources),
      ...COVERAGE,
      numeric("BIC", ({ diagnostics }) => fixed(diagnostics.bic, 1)),
      numeric("MAPE", ({ diagnostics }) => percent(diagnostics.mape)),
      text("Fitted", ({ created_at }) => moment(created_at)),
    ],
    fits,
  );
