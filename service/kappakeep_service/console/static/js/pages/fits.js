import { link } from "../address.js";
import { h } from "../dom.js";
import { fixed, title } from "../format.js";
import { everything, linkTo } from "../names.js";
import { linkButton } from "../ui/buttons.js";
import { card, pageHeader, warningBadge } from "../ui/layout.js";
import { listing } from "../ui/list.js";
import { empty } from "../ui/messages.js";
import { numeric, text, when } from "../ui/table.js";
import { DATA } from "./sources.js";

export async function fitsPage() {
  const fits = await everything("fits");
  const start = () => linkButton("Fit a model", link("/new-fit"), "primary");
  return [
    pageHeader({
      title: "Fits",
      subtitle: "Open a fit for its parameters, forecasts and annuity values.",
      actions: start(),
    }),
    fits.length
      ? card(
          { title: "Stored fits", subtitle: "BIC compares only fits of the same cells and likelihood." },
          listing(COLUMNS, fits),
        )
      : empty(
          "No fits yet",
          "Choose data and a model. Forecasts and valuations start from the fit.",
          start(),
        ),
  ];
}

const COLUMNS = [
  text("Fit", (fit) => [linkTo("fits", fit), warningBadge(fit)]),
  text("Model", ({ model }) => title(model.type)),
  text("Index", ({ index }) => index && h("a", { href: link(`/indexes/${index}`) }, index)),
  ...DATA,
  numeric("BIC", ({ diagnostics }) => fixed(diagnostics.bic, 1)),
  when("Fitted"),
];
