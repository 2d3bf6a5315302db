// Fits, or an index's vintages, side by side.

import { currentState, link } from "../address.js";
import { all } from "../api/client.js";
import { optionsOf, tablesOf } from "../api/description.js";
import { distinct } from "../charts/colours.js";
import { lineChart } from "../charts/lines.js";
import { h } from "../dom.js";
import { briefPercent, fixed, percent, significant, title } from "../format.js";
import { folded, selectField, ticksField } from "../forms/fields.js";
import { foldedFields, PROJECTION, schemaFields } from "../forms/schema.js";
import { workbench } from "../forms/workbench.js";
import { choicesOf, everything } from "../names.js";
import { linkButton } from "../ui/buttons.js";
import { exports } from "../ui/exports.js";
import { card, columns, pageHeader } from "../ui/layout.js";
import { empty, notices } from "../ui/messages.js";
import { switchable } from "../ui/switchable.js";
import { numeric, table, text } from "../ui/table.js";
import { conventionsCard } from "./conventions.js";

const COMPARISON = { method: "POST", path: "/v1/comparisons" };
const LAYOUT = {
  main: ["age", "interest_rate"],
  more: {
    "What to compare": ["ages", "years", "kind", "term", "timing", "population"],
    Projection: PROJECTION,
  },
  changes: {
    age: { placeholder: "Automatic" },
    ages: { label: "Ages for rates", placeholder: "Automatic" },
    years: { placeholder: "Automatic" },
    kind: { label: "Life expectancy" },
    population: { placeholder: "All" },
  },
};
const LONGEST_LABEL = 100;
const REMEDIES = {
  statistics_not_comparable: () => linkButton("Run a backtest", link("/backtests"), "small"),
};

export async function comparisonsPage() {
  const [fits, indexes] = await Promise.all([everything("fits"), all("/v1/indexes")]);
  const header = pageHeader({ title: "Comparisons", subtitle: "See how much the choice of model matters." });
  if (!fits.length)
    return [
      header,
      empty(
        "No fits yet",
        "Fit two models to compare them.",
        linkButton("Fit a model", link("/new-fit"), "primary"),
      ),
    ];
  const options = optionsOf(COMPARISON);
  const names = new Map(choicesOf("fits", fits));
  const { fit_ids: chosen = [], index } = currentState();
  const idle = empty(
    "Choose what to compare",
    "Tick two or more fits, or choose an index for its latest vintages.",
  );
  // The service's own labels would not be the names that were ticked. It needs one for every entry, or none.
  const labelsOf = ({ fit_ids, index }) =>
    index ? undefined : fit_ids?.map((id) => (names.get(id) ?? id).slice(-LONGEST_LABEL));
  return [
    header,
    workbench({
      title: "Fits",
      fields: (values) => [
        ticksField(
          { path: "fit_ids", label: "Fits to compare", fallback: [], stacked: true },
          [...names],
          [chosen].flat(),
        ),
        indexes.length > 0 &&
          folded("Vintages of an index", [
            selectField(
              { path: "index", label: "Index" },
              [[undefined, "None"], ...indexes.map(({ name }) => [name, name])],
              index,
            ),
            schemaFields(options, ["vintages"], values, {
              vintages: { placeholder: "Latest five", wide: false },
            }),
          ]),
        foldedFields(options, values, LAYOUT),
      ],
      action: "Compare",
      request: (body) => ({ ...COMPARISON, body: { ...body, labels: labelsOf(body) } }),
      placeholder: index || [chosen].flat().length > 1 ? undefined : idle,
      show: comparisonResult,
    }),
  ];
}

export function comparisonResult(answer) {
  const result = answer.body;
  const shared = Map.groupBy(result.fits, ({ label }) => label);
  const fits = result.fits.map((fit) => {
    const label = fit.label.replace(new RegExp(`^${fit.model.type}\\b`), title);
    return { ...fit, label: shared.get(fit.label).length > 1 ? `${label} (${fit.population})` : label };
  });
  const name = text("Fit", ({ label, fit_id }) => h("a.wrapped", { href: link(`/fits/${fit_id}`) }, label));
  const gaps = fits.flatMap(({ label, missing }) => missing.map(({ detail }) => `${label}: ${detail}`));
  return [
    notices(result.notices, { ...linksToRemedies(result.fits), ...REMEDIES }),
    card(
      {
        title: `Annuity of 1 a year at age ${result.age}`,
        subtitle: `${result.term ? `For ${result.term} years` : "For life"}, in ${result.timing}, at ${briefPercent(result.interest_rate)}.`,
        actions: exports({ ...answer, tables: tablesOf(COMPARISON) }, "comparison"),
      },
      table([name, ...annuityColumns(fits)], fits),
      [...new Set(gaps)].map((gap) => h("p.muted", gap)),
    ),
    columns(expectancies(result, fits), rates(result, fits)),
    card(
      {
        title: "Statistics",
        subtitle: "They compare only within a group, whose fits have the same cells and likelihood.",
      },
      table([name, ...STATISTICS], fits),
    ),
    conventionsCard(result),
  ];
}

/** A fit's own warnings have their remedies on its pages. */
function linksToRemedies(fits) {
  function open({ code, message }) {
    const fit = fits.find(
      ({ label, notices }) => message.includes(`${label}:`) && notices.some((each) => each.code === code),
    );
    return fit && linkButton("Open the fit", link(`/fits/${fit.fit_id}/annuity`), "small");
  }
  return Object.fromEntries(fits.flatMap(({ notices }) => notices.map(({ code }) => [code, open])));
}

function annuityColumns(fits) {
  const first = fits[0].annuity?.mean;
  const keys = Object.keys(fits.find(({ annuity }) => annuity)?.annuity.quantiles ?? {});
  const money = (heading, valueOf) =>
    numeric(heading, ({ annuity }) => fixed(annuity && valueOf(annuity), 4));
  return [
    numeric("Valued in", ({ annuity }) => String(annuity?.valuation_year ?? "–")),
    money("Mean", ({ mean }) => mean),
    numeric("Over the first", ({ annuity }) => percent(annuity && first ? annuity.mean / first - 1 : null)),
    money("SD", ({ sd }) => sd),
    ...keys
      .filter((key) => Number(key) !== 0.5)
      .map((key) => money(briefPercent(key), ({ quantiles }) => quantiles[key])),
  ];
}

const STATISTICS = [
  numeric("Group", ({ statistics_group }) => String(statistics_group)),
  ...Object.entries({ Parameters: "parameters", Deviance: "deviance", AIC: "aic", BIC: "bic" }).map(
    ([heading, name]) => numeric(heading, ({ diagnostics }) => fixed(diagnostics[name], 1)),
  ),
  numeric("MAPE", ({ diagnostics }) => percent(diagnostics.mape)),
];

function byYear(years, fits, y, valuesOf) {
  const lines = fits.map((fit, n) => ({
    label: fit.label,
    x: years,
    y: valuesOf(fit),
    dots: true,
    ...distinct(n),
  }));
  return lineChart({ x: "Year", y, lines });
}

const expectancies = ({ age, kind, years }, fits) =>
  card(
    { title: `${title(kind)} life expectancy at age ${age}` },
    byYear(
      years,
      fits,
      { name: "Complete life expectancy, years", format: (value) => fixed(value, 2) },
      (fit) => fit.life_expectancy,
    ),
  );

function rates({ ages, years }, fits) {
  const menu = { name: "age", label: "Age", options: ages.map((age) => [age, String(age)]) };
  return switchable([menu], ({ age }, controls) =>
    card(
      { title: `Death rate at age ${age}`, actions: controls },
      byYear(
        years,
        fits,
        { name: title("m"), format: significant, log: true },
        (fit) => fit.rates[ages.indexOf(age)],
      ),
    ),
  );
}
