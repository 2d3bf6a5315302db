// A vintage's figures, whether it is published, staged or only previewed.

import { h } from "../../dom.js";
import { fixed, percent, significant, symbol } from "../../format.js";
import { card } from "../../ui/layout.js";
import { numeric, table, text } from "../../ui/table.js";

const STATISTICS = [
  ["Log-likelihood", "log_likelihood", (value) => fixed(value, 1)],
  ["Deviance", "deviance", (value) => fixed(value, 1)],
  ["AIC", "aic", (value) => fixed(value, 1)],
  ["BIC", "bic", (value) => fixed(value, 1)],
  ["MAPE", "mape", (value) => percent(value, 3)],
];
const LATEST_YEARS = 5;

/** Years after `lastStored` are marked as new. */
export function latestValues({ years, period }, lastStored = Infinity) {
  const added = years.filter((year) => year > lastStored).length;
  const rows = [...years.keys()].slice(-Math.max(LATEST_YEARS, added)).reverse();
  const year = text("Year", (n) => [String(years[n]), years[n] > lastStored && h("span.badge.busy", "New")]);
  const series = Object.entries(period).map(([name, values]) =>
    numeric(symbol(name), (n) => significant(values[n], 6)),
  );
  return card(
    { title: "Latest values", subtitle: "Downloads hold every year and every digit." },
    table([year, ...series], rows),
  );
}

export const priceOfInvariance = ({ diagnostics, keep }) =>
  card(
    {
      title: "The price of invariance",
      subtitle: `The fit with ${keep.map(symbol).join(", ")} held, and with nothing held.`,
    },
    table(
      [
        text("Statistic", ([label]) => label),
        numeric("This vintage", ([, name, format]) => format(diagnostics[name])),
        numeric("Full refit", ([, name, format]) => format(diagnostics.full_refit?.[name])),
      ],
      STATISTICS,
    ),
  );
