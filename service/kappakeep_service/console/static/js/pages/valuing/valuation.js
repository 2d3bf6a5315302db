// A stored valuation.

import { link } from "../../address.js";
import { get, read } from "../../api/client.js";
import { DARK, distinct, ORANGE } from "../../charts/colours.js";
import { histogram } from "../../charts/histogram.js";
import { lineChart } from "../../charts/lines.js";
import { h } from "../../dom.js";
import { briefPercent, count, day, fixed, percent, title } from "../../format.js";
import { everything, fileName, nameOf } from "../../names.js";
import { linkButton } from "../../ui/buttons.js";
import { downloadButton, exports } from "../../ui/exports.js";
import { card, facts, figures, later, tabs } from "../../ui/layout.js";
import { listing } from "../../ui/list.js";
import { empty } from "../../ui/messages.js";
import { numeric, table, text } from "../../ui/table.js";
import { assumptionsOf } from "./bases.js";
import { capitalTab, PARTS } from "./capital.js";
import { changeTab } from "./change.js";
import { compact } from "./charts.js";
import { labelColumns } from "./inputs.js";
import { sameAgain } from "./new-valuation.js";
import { changeButton, noticesOn } from "./remedies.js";
import { moneyLike, recordCard, rowsCard, signed, storedHeader, words } from "./stored.js";
import { discountOf, inputLink } from "./valuations.js";

const ROWS_AT_A_TIME = 10_000;
// Above this, a workbook is slow to make and to open, and members are better taken as CSV.
const MOST_IN_WORKBOOK = 100_000;

const withRows = (tab) => (valuation) =>
  valuation.erased
    ? empty("The book's rows have been erased", "This needs them. The valuation's totals stay.")
    : tab(valuation);

const withRisk = (tab) => (valuation) =>
  valuation.distribution
    ? tab(valuation)
    : empty(
        "The basis has no risk",
        "Give a copy of it a fit as its risk, and value the book on that. The best estimate will stay the same.",
        changeButton(valuation.basis, valuation.fits),
      );

const TABS = [
  ["", "Summary", summaryTab],
  ["distribution", "Distribution", withRisk(distributionTab)],
  ["cash-flows", "Cash flows", cashFlowsTab],
  ["groups", "Groups", groupsTab],
  ["members", "Members", withRows(membersTab)],
  ["change", "Change", withRows(changeTab)],
  ["capital", "Capital", withRows(withRisk(capitalTab))],
];

export async function valuationPage(id, tabName) {
  const path = `/v1/valuations/${id}`;
  const [answer, fits] = await Promise.all([read(path), everything("fits")]);
  const stored = answer.body;
  const basis = await get(`/v1/bases/${stored.basis_id}`);
  const file = fileName(nameOf("valuations", stored));
  const workbook = (members) => ({ path: `${path}/workbook`, query: { members } });
  const valuation = {
    ...stored,
    basis,
    fits,
    path,
    file,
    workbook,
    money: moneyLike(stored.best_estimate),
    warn: (result) => noticesOn(result, valuation),
    exports: (table) => exports({ ...answer, tables: [table, "summary"] }, file),
  };
  const [links, tab] = tabs(`/valuations/${id}`, TABS, tabName);
  return [
    storedHeader("valuations", stored, {
      subtitle: [
        inputLink("books", stored.inputs.book),
        " on ",
        inputLink("bases", basis),
        ` at ${day(stored.valuation_date)}`,
      ],
      actions: [
        downloadButton("Workbook", workbook(false), `${file}.xlsx`),
        downloadButton("Report", { path: `${path}/report` }, `${file}.html`),
        !stored.erased && linkButton("Copy and change", sameAgain(stored), "small"),
        !stored.erased &&
          stored.distribution &&
          linkButton("Hedge it", link("/hedges", { valuation_id: id }), "small"),
      ],
    }),
    links,
    tab(valuation),
  ];
}

function summaryTab(valuation) {
  const { money, best_estimate, distribution, confidence, lives } = valuation;
  const risk = distribution?.total.value_at_risk;
  const sensitivities = [
    words("Change", ({ description }) => description),
    numeric("Rise", ({ amount }) => signed(money)(amount)),
    numeric("Share", ({ share }) => signed((value) => percent(value))(share)),
    numeric("Liability", ({ value }) => money(value)),
  ];
  return [
    valuation.warn(valuation),
    figures(
      ["Best estimate", money(best_estimate)],
      ["Yearly amounts", money(valuation.total_amount), `${count(lives, "life", "lives")} in force`],
      ["Duration", `${fixed(valuation.duration, 2)} years`, "Macaulay's"],
      distribution
        ? [
            `Run-off VaR, ${briefPercent(confidence)}`,
            money(risk),
            `${percent(risk / distribution.total.mean)} above the mean`,
          ]
        : ["Chance variation", money(valuation.chance_sd), "Its standard deviation"],
    ),
    card(
      { title: "Sensitivities", actions: valuation.exports("sensitivities") },
      table(sensitivities, valuation.sensitivities),
    ),
    card(
      { title: "Assumptions" },
      facts(
        ["Discount", discountOf(valuation)],
        ["Deaths within a year", title(valuation.within_year ?? valuation.basis.within_year)],
        valuation.population && ["Members with no sex", valuation.population],
      ),
      assumptionsOf(valuation.basis),
    ),
    recordCard(
      valuation,
      distribution && ["Simulations", fixed(valuation.simulations)],
      distribution && ["Seed", valuation.seed],
    ),
  ];
}

function distributionTab(valuation) {
  const { money, distribution, confidence } = valuation;
  const { total } = distribution;
  const level = briefPercent(confidence);
  const marks = [
    { label: "Best estimate", value: valuation.best_estimate, colour: DARK },
    { label: `${level} quantile`, value: total.mean + total.value_at_risk, colour: ORANGE, dashed: true },
  ];
  const rows = [
    ["Mean", ({ mean }) => mean],
    ["Standard deviation", ({ sd }) => sd],
    ...Object.keys(total.quantiles).map((key) => [
      `${briefPercent(key)} quantile`,
      ({ quantiles }) => quantiles[key],
    ]),
    [`Value at risk, ${level}`, ({ value_at_risk }) => value_at_risk],
    ["Its standard error", ({ standard_errors }) => standard_errors.value_at_risk],
    ["Expected shortfall", ({ expected_shortfall }) => expected_shortfall],
  ];
  const parts = Object.entries(PARTS).map(([part, label]) =>
    numeric(label, ([, of]) => money(of(distribution[part]))),
  );
  return [
    valuation.warn(valuation),
    card(
      {
        title: "Distribution of the liability",
        subtitle: `Trend and chance together, on ${count(valuation.simulations, "path")}.`,
        actions: valuation.exports("distribution"),
      },
      histogram({ ...total.histogram, name: "Present value", marks }),
    ),
    card(
      {
        title: "By source of risk",
        subtitle:
          "Trend is the death rates, and chance is which of these lives die. Value at risk and expected shortfall are measured from the mean.",
      },
      table([words("", ([label]) => label), ...parts], rows),
    ),
  ];
}

function cashFlowsTab(valuation) {
  const { money, years, cash_flows, discounted_cash_flows } = valuation;
  const lines = [
    { label: "Expected", x: years, y: cash_flows, ...distinct(0) },
    { label: "Discounted", x: years, y: discounted_cash_flows, ...distinct(1) },
  ];
  const columns = [
    text("Year", (n) => years[n]),
    ...lines.map(({ label, y }) => numeric(label, (n) => money(y[n]))),
  ];
  const subtitle = "For each twelve months from the valuation date, under the calendar year at its middle.";
  return [
    valuation.warn(valuation),
    card(
      { title: "Cash flows", subtitle, actions: valuation.exports("cash_flows") },
      lineChart({ x: "Year", y: { name: "Payments", format: money, tick: compact }, size: "tall", lines }),
    ),
    card({ title: "By year" }, listing(columns, [...years.keys()])),
  ];
}

function groupsTab(valuation) {
  const { money, groups, best_estimate } = valuation;
  if (![valuation.group_by].flat().length) {
    const again = !valuation.erased && linkButton("Copy and change", sameAgain(valuation), "primary");
    return empty(
      "No groups were asked for",
      "Value the book again, and tick some of its labels under Groups.",
      again,
    );
  }
  const columns = [
    ...labelColumns(valuation.group_by),
    numeric("In force", (group) => fixed(group.count)),
    numeric("Yearly amounts", ({ total_amount }) => money(total_amount)),
    numeric("Best estimate", (group) => money(group.best_estimate)),
    numeric("Share", (group) => percent(best_estimate ? group.best_estimate / best_estimate : null, 1)),
  ];
  return [
    valuation.warn(valuation),
    card({ title: "Groups", actions: valuation.exports("groups") }, listing(columns, groups)),
  ];
}

function membersTab(valuation) {
  const { path, file, workbook } = valuation;
  const downloads = h(
    "div.exports",
    valuation.count <= MOST_IN_WORKBOOK && downloadButton("Excel", workbook(true), `${file}-members.xlsx`),
    downloadButton("CSV", { path: `${path}/members`, query: { format: "csv" } }, `${file}-members.csv`),
  );
  const heading = {
    title: "Each member's value",
    subtitle: "A row that is not in force has 0. Downloads have every row.",
    actions: () => downloads,
  };
  const columns = [
    numeric("Row", ([number]) => number),
    text("Member", ([, { id }]) => id ?? ""),
    numeric("Value", ([, { value }]) => fixed(value, 2)),
  ];
  return later(() => rowsCard(`${path}/members`, ROWS_AT_A_TIME, heading, () => columns));
}
