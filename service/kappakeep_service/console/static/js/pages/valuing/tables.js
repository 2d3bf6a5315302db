// Mortality tables and improvement scales.

import { link } from "../../address.js";
import { read } from "../../api/client.js";
import { optionsOf } from "../../api/description.js";
import { distinct, DIVERGING } from "../../charts/colours.js";
import { divergingScale, heatMap, logScale } from "../../charts/heatmap.js";
import { lineChart } from "../../charts/lines.js";
import { briefPercent, count, fixed, percent, significant, span } from "../../format.js";
import { folded, selectField } from "../../forms/fields.js";
import { schemaFields } from "../../forms/schema.js";
import { everything, fileName, nameOf } from "../../names.js";
import { linkButton } from "../../ui/buttons.js";
import { exports } from "../../ui/exports.js";
import { card, pageHeader } from "../../ui/layout.js";
import { empty } from "../../ui/messages.js";
import { switchable } from "../../ui/switchable.js";
import { text } from "../../ui/table.js";
import { byTens, noticesOf, recordCard, storedHeader, storedList } from "./stored.js";
import { upload, uploadBeside } from "./storing.js";

const KINDS = { mortality: "Mortality table", improvement: "Improvement scale" };
const SELECT_BY = [
  [undefined, "Automatic"],
  ["issue", "Issue age"],
  ["attained", "Attained age, as in AM92"],
  ["issue_throughout", "Issue age, the ultimate rates too"],
];
const WORDING = {
  name: { wide: true, placeholder: "From the file" },
  part: { label: "Which table", wide: true, placeholder: "If the file has several", type: "string" },
  cohort: { label: "By year of birth" },
  scale_as: { label: "A scale's rates are" },
};
const SAMPLE = [
  ["age", "qx"],
  ...Array.from({ length: 71 }, (_, n) => [
    50 + n,
    n < 70 ? +(-Math.expm1(-0.002 * 1.095 ** n)).toFixed(6) : 1,
  ]),
];

const kindOf = ({ kind, select_period }) => (select_period ? "Select table" : KINDS[kind]);

export async function tablesPage() {
  const tables = await everything("tables");
  const options = optionsOf({ method: "POST", path: "/v1/tables/upload" });
  const fields = (values) => [
    schemaFields(options, ["name"], values, WORDING),
    folded("Reading options", [
      schemaFields(options, ["part", "kind", "unit", "cohort", "scale_as"], values, WORDING),
      selectField(
        { path: "select_by", label: "Select rates are by", wide: true },
        SELECT_BY,
        values.select_by,
      ),
    ]),
  ];
  const list = tables.length
    ? storedList("tables", tables, [
        text("Kind", kindOf),
        text("Ages", ({ age_range }) => span(age_range)),
        text("Years", ({ year_range }) => (year_range ? span(year_range) : "")),
      ])
    : empty(
        "No tables yet",
        "Bring your own: their makers reserve the rights, so none comes with kappakeep.",
      );
  return [
    pageHeader({ title: "Tables", subtitle: "Mortality tables and improvement scales, for your bases." }),
    uploadBeside(list, {
      kind: "tables",
      accepts: "XTbML, CSV or Excel",
      sample: ["synthetic-table.csv", SAMPLE],
      fields,
      request: (values) => upload("tables", values),
    }),
  ];
}

export async function tablePage(id) {
  const answer = await read(`/v1/tables/${id}`);
  const table = answer.body;
  const covered = [kindOf(table), `ages ${span(table.ages)}`, table.years && span(table.years)];
  return [
    storedHeader("tables", table, {
      subtitle: covered.filter(Boolean).join(" · "),
      actions: [
        linkButton("Set a basis", link("/new-basis"), "small"),
        exports(answer, fileName(nameOf("tables", table))),
      ],
    }),
    noticesOf(
      table,
      ({ code }) =>
        code === "age_next_birthday"
          ? linkButton("Set a basis rated up a year", link("/new-basis", { age_shift: 1 }), "small")
          : linkButton("Upload it again", link("/tables"), "small"),
      { open: true },
    ),
    table.years ? ratesByYear(table) : ratesByAge(table, table.rates),
    table.select && selectCard(table),
    recordCard(table, table.description && ["Description", table.description]),
  ];
}

const measureOf = ({ kind }) =>
  kind === "improvement"
    ? { name: "Yearly improvement", format: percent, tick: briefPercent }
    : { name: "Probability of death q", format: significant, log: true };

function ratesByAge(table, rates, menus, year) {
  const y = measureOf(table);
  const format = table.kind === "improvement" ? (rate) => percent(rate, 3) : (q) => fixed(q, 6);
  const title = table.select ? "Ultimate rates" : year ? `Rates in ${year}` : "Rates";
  return card(
    { title, actions: menus },
    lineChart({ x: "Age", y, lines: [{ label: y.name, x: table.ages, y: rates }] }),
    byTens("Age", table.ages, rates, format),
  );
}

/** `table` has `kind`, `ages`, `years` and `rates`, as an export of a basis does too. */
export function ratesByYear(table, actions) {
  const { kind, ages, years, rates } = table;
  const largest = rates.flat().reduce((most, rate) => Math.max(most, Math.abs(rate)), 0.001);
  const limit = Math.min(0.05, Math.ceil(100 * largest) / 100);
  const scale =
    kind === "improvement" ? divergingScale(limit, briefPercent, DIVERGING.toReversed()) : logScale(rates);
  const menu = {
    name: "year",
    label: "Year",
    options: years.map((year) => [year, year]),
    initial: Math.min(new Date().getUTCFullYear(), years.at(-1)),
  };
  return [
    card(
      { title: "Rates by age and year", actions },
      heatMap({ ages, years, values: rates, scale, ...measureOf(table) }),
    ),
    switchable([menu], ({ year }, menus) =>
      ratesByAge(
        table,
        rates.map((row) => row[years.indexOf(year)]),
        menus,
        year,
      ),
    ),
  ];
}

function selectCard(table) {
  const { ages, rates } = table.select;
  const menu = {
    name: "selected",
    label: "Selected at",
    options: ages.map((age) => [age, age]),
    initial: 65,
  };
  return switchable([menu], ({ selected }, menus) => {
    const row = rates[ages.indexOf(selected)];
    const x = row.map((_, n) => selected + n);
    const ultimate = x.map((age) => table.rates[table.ages.indexOf(age)] ?? null);
    const lines = [
      { label: `Selected at ${selected}`, x, y: row, dots: true, ...distinct(0) },
      { label: "Ultimate", x, y: ultimate, dots: true, ...distinct(1) },
    ];
    const subtitle = `For ${count(table.select_period, "year")} from selection.`;
    return card(
      { title: "Select rates", subtitle, actions: menus },
      lineChart({ x: "Age", y: measureOf(table), lines }),
    );
  });
}
