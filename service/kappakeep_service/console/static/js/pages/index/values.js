// A vintage's figures, whether it is published, staged or only previewed.

import { DARK, ORANGE } from "../../charts/colours.js";
import { lineChart } from "../../charts/lines.js";
import { h } from "../../dom.js";
import { fixed, percent, significant, symbol } from "../../format.js";
import { badge, card, columns } from "../../ui/layout.js";
import { numeric, table, text } from "../../ui/table.js";

const STATISTICS = [
  ["Log-likelihood", "log_likelihood", (value) => fixed(value, 1)],
  ["Deviance", "deviance", (value) => fixed(value, 1)],
  ["AIC", "aic", (value) => fixed(value, 1)],
  ["BIC", "bic", (value) => fixed(value, 1)],
  ["MAPE", "mape", (value) => percent(value, 3)],
];
const LATEST_YEARS = 5;
const YEARS_OF_CONTEXT = 25;

/** Each series, with its last `added` years set apart. */
export function previewCharts({ years, period }, added) {
  function chartOf([series, values]) {
    const part = (...range) => ({ x: years.slice(...range), y: values.slice(...range) });
    const lines = [
      { label: "Published", ...part(-added - YEARS_OF_CONTEXT, -added), colour: DARK, dots: true },
      { label: "New", ...part(-added), colour: ORANGE, dots: true, markEnd: true },
    ];
    return lineChart({ x: "Year", y: { name: symbol(series) }, lines });
  }
  return columns(Object.entries(period).map(chartOf));
}

export const surpriseCard = ({ surprise }) =>
  surprise.length > 0 &&
  card(
    { title: "Against what the last vintage expected", subtitle: "A score is in standard deviations." },
    table(
      [
        text("Year", ({ year, large }) => [`${year} `, large && badge("Surprising", "bad")]),
        text("Population", ({ population }) => population),
        numeric("Deaths", ({ actual_deaths }) => fixed(actual_deaths)),
        numeric("Expected", ({ expected_deaths }) => fixed(expected_deaths)),
        numeric("Ratio", ({ deaths_ratio }) => percent(deaths_ratio, 1)),
        numeric("Score", ({ deaths_score }) => fixed(deaths_score, 1)),
        numeric("Exposure ratio", ({ exposure_ratio }) => percent(exposure_ratio, 1)),
        numeric("Exposure score", ({ exposure_score }) => fixed(exposure_score, 1)),
      ],
      surprise,
    ),
  );

/** Years after `lastStored` are marked as new. */
export function latestValues({ years, period }, lastStored = Infinity) {
  const added = years.filter((year) => year > lastStored).length;
  const rows = [...years.keys()].slice(-Math.max(LATEST_YEARS, added)).reverse();
  const year = text("Year", (n) => [`${years[n]} `, years[n] > lastStored && h("span.badge.busy", "New")]);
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
