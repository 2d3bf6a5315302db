// Stored bases: what each assumes, and the rates and life expectancies that follow.

import { link } from "../../address.js";
import { call, read } from "../../api/client.js";
import { optionsOf } from "../../api/description.js";
import { lineChart } from "../../charts/lines.js";
import { h } from "../../dom.js";
import { briefPercent, count, fixed, title } from "../../format.js";
import { selectField } from "../../forms/fields.js";
import { foldedFields } from "../../forms/schema.js";
import { workbench } from "../../forms/workbench.js";
import { everything, fileName, linkById, nameOf } from "../../names.js";
import { flatten } from "../../paths.js";
import { linkButton } from "../../ui/buttons.js";
import { downloadButton, exports } from "../../ui/exports.js";
import { card, columns, facts, later, pageHeader, tabs } from "../../ui/layout.js";
import { callout, empty } from "../../ui/messages.js";
import { populationMenu, switchable } from "../../ui/switchable.js";
import { numeric, table, text } from "../../ui/table.js";
import { CONVERGENCE, STATES } from "./basis-values.js";
import { changeButton, noticesOn } from "./remedies.js";
import { populationName, recordCard, storedHeader, storedList } from "./stored.js";
import { ratesByYear } from "./tables.js";

const PENSION_AGE = 65;
const YEARS_ON = 20;
const STATE_NAMES = { pensioner: "Pensioner", before_pension: "Before pension", widowed: "Once widowed" };

const thisYear = () => new Date().getUTCFullYear();
const inYears = (value) => fixed(value, 2);
const populationsOf = (basis) => Object.keys(basis.populations);
const whoseIs = (basis) => populationsOf(basis).map(populationName).join(", ");
const distinctIn = (basis, describe) =>
  [...new Set(Object.values(basis.populations).map(describe))].join("; ");

const percents = (value) =>
  Array.isArray(value)
    ? value.map(([age, rate]) => `${briefPercent(rate)} at ${age}`).join(", ")
    : briefPercent(value);

export const hasRisk = (basis) => Object.values(basis.populations).some(({ risk }) => risk);

export async function basesPage() {
  const bases = await everything("bases");
  const create = () => linkButton("Set a basis", link("/new-basis"), "primary");
  const longTerm = ({ improvements }) =>
    improvements?.long_term_rate == null ? "" : percents(improvements.long_term_rate);
  const wrapped = (describe) => (basis) => h("span.wrapped", distinctIn(basis, describe));
  return [
    pageHeader({
      title: "Bases",
      subtitle: "The mortality on which you value.",
      actions: bases.length > 0 && create(),
    }),
    bases.length
      ? storedList("bases", bases, [
          text("Populations", (basis) => h("span.wrapped", whoseIs(basis))),
          text(
            "Base",
            wrapped(({ base }) => (base.fit_id ? "Fit" : "Table")),
          ),
          text(
            "Multiplier",
            wrapped(({ multiplier }) => percents(multiplier)),
          ),
          text("Long-term rate", wrapped(longTerm)),
          text("Risk", (basis) => title(hasRisk(basis))),
        ])
      : empty(
          "No bases yet",
          "A basis is a table with improvements, or a fit, with your own adjustments.",
          create(),
        ),
  ];
}

const TABS = [
  ["", "Summary", summaryTab],
  ["rates", "Rates", ratesTab],
  ["life-expectancy", "Life expectancy", expectancyTab],
];

export async function basisPage(id, tabName) {
  const [answer, fits] = await Promise.all([read(`/v1/bases/${id}`), everything("fits")]);
  const basis = answer.body;
  const [links, tab] = tabs(`/bases/${id}`, TABS, tabName);
  const warn = (result) => noticesOn(result, { basis, fits });
  return [
    storedHeader("bases", basis, {
      subtitle: whoseIs(basis),
      actions: [
        linkButton("Value a book on it", link("/new-valuation", { basis_id: id }), "small"),
        changeButton(basis, fits, "Copy and change"),
      ],
    }),
    links,
    tab(basis, warn, answer),
  ];
}

function summaryTab(basis, warn, answer) {
  const actions = exports(answer, fileName(nameOf("bases", basis)));
  return [
    warn(basis),
    later(() => expectancies(basis).catch(unlessTooYoung)),
    card({ title: "Assumptions", actions }, assumptionsOf(basis)),
    recordCard(basis, ["Deaths within a year", title(basis.within_year)]),
  ];
}

export function assumptionsOf(basis) {
  const shift = ({ age_shift }) =>
    age_shift !== 0 && `${age_shift > 0 ? "Up" : "Down"} ${count(Math.abs(age_shift), "year")}`;
  const rows = [
    ["Base rates", ({ base }) => sourceOf({ ...base, year: undefined })],
    ["Base year", ({ base }) => base.year],
    [
      "Improvements",
      ({ base, improvements }) =>
        sourceOf(improvements) ?? (base.fit_id ? "The fit's own forecast" : "None added"),
    ],
    ["Long-term rate", ({ improvements }) => longTermOf(improvements ?? {})],
    ["Multiplier", ({ multiplier }) => percents(multiplier)],
    ["Age rating", shift],
    ...STATES.map((state) => [STATE_NAMES[state], (own) => sourceOf(own[state])]),
    ["Risk", ({ risk }) => sourceOf(risk) ?? "None"],
  ].filter(([, describe]) => Object.values(basis.populations).some(describe));
  const column = ([name, own]) =>
    h(
      "div.stack",
      h("strong", populationName(name)),
      facts(...rows.map(([label, describe]) => [label, describe(own) || "–"])),
    );
  return columns(Object.entries(basis.populations).map(column));
}

function sourceOf(reference) {
  const {
    table_id,
    fit_id,
    basis_id,
    population,
    year,
    closure,
    closure_age,
    jump_off,
    dynamics,
    uncertainty,
  } = reference ?? {};
  const [kind, id] =
    Object.entries({ tables: table_id, fits: fit_id, bases: basis_id }).find(([, each]) => each) ?? [];
  const conventions = flatten({
    year,
    population,
    closure,
    closure_age,
    jump_off,
    dynamics,
    uncertainty,
  }).filter(([, value]) => value != null);
  const said = conventions
    .map(([path, value]) => `${title(path.replace(".", " "))}: ${title(value)}`)
    .join(" · ");
  return id && [linkById(kind, id), said && h("p.help", said)];
}

function longTermOf(improvements) {
  const { long_term_rate, from_year } = improvements;
  const unusual = Object.keys(CONVERGENCE).filter(
    (key) => key !== "from_year" && (improvements[key] ?? CONVERGENCE[key]) !== CONVERGENCE[key],
  );
  const said = unusual.map((key) => `${title(key)}: ${improvements[key]}`).join(" · ");
  return (
    long_term_rate != null && [
      percents(long_term_rate),
      from_year && `, converging after ${from_year}`,
      said && h("p.help", said),
    ]
  );
}

const expectancyRequest = ({ id }, body) => ({
  method: "POST",
  path: `/v1/bases/${id}/life-expectancy`,
  body,
});

async function expectancies(basis) {
  const year_range = [thisYear(), thisYear() + YEARS_ON];
  async function row(population) {
    // Only the central path is shown, so the fewest paths will do.
    const of = (kind) =>
      call(
        expectancyRequest(basis, {
          population,
          kind,
          age: PENSION_AGE,
          year_range,
          levels: [],
          simulations: 2,
        }),
      );
    const [period, cohort] = (await Promise.all([of("period"), of("cohort")])).map(({ body }) => body.ex);
    return { population, period, cohort };
  }
  return card(
    {
      title: `Life expectancy at ${PENSION_AGE}`,
      subtitle: "Complete, in years, from 1 January. A cohort's allows for the improvements still to come.",
    },
    table(
      [
        text("Population", ({ population }) => populationName(population)),
        numeric(`Period, ${year_range[0]}`, ({ period }) => inYears(period[0])),
        numeric(`Cohort, ${year_range[0]}`, ({ cohort }) => inYears(cohort[0])),
        numeric(`Cohort, ${year_range[1]}`, ({ cohort }) => inYears(cohort.at(-1))),
      ],
      await Promise.all(populationsOf(basis).map(row)),
    ),
  );
}

/** A basis need not have rates at the usual pension age. */
function unlessTooYoung(error) {
  if (!error.code?.startsWith?.("age_outside")) throw error;
  return callout("note", "No life expectancy", `${error.message} Its tab takes any age.`);
}

function ratesTab(basis, warn) {
  const states = [
    "pensioner",
    ...STATES.filter((state) => Object.values(basis.populations).some((own) => own[state])),
  ];
  const stateMenu = {
    name: "state",
    label: "State",
    options: states.map((state) => [state, STATE_NAMES[state]]),
  };
  return switchable([populationMenu(populationsOf(basis)), stateMenu], async (query, menus) => {
    const answer = await read(`/v1/bases/${basis.id}/rates`, query);
    const name = fileName(`${nameOf("bases", basis)} ${query.population} ${query.state}`);
    const downloads = exports({ ...answer, tables: ["grid", "summary"] }, name);
    downloads.prepend(
      downloadButton("XTbML", { ...answer.request, query: { ...query, format: "xtbml" } }, `${name}.xml`),
    );
    return [warn(answer.body), ratesByYear({ kind: "mortality", ...answer.body }, [menus, downloads])];
  });
}

function expectancyTab(basis, warn) {
  const options = optionsOf(expectancyRequest(basis));
  const names = populationsOf(basis);
  const more = {
    "More options": ["pension_age", ...(hasRisk(basis) ? ["levels", "simulations", "seed"] : [])],
  };
  return workbench({
    title: "Life expectancy",
    presets: { age: PENSION_AGE, kind: "cohort", year_range: [thisYear(), thisYear() + YEARS_ON] },
    fields: (values) => [
      names.length > 1 &&
        selectField(
          { path: "population", label: "Population", wide: true },
          names.map((name) => [name, name]),
          values.population,
        ),
      foldedFields(options, values, {
        main: ["age", "kind", "year_range"],
        more,
        changes: { kind: { fallback: undefined } },
      }),
    ],
    action: "Calculate",
    request: (body) => expectancyRequest(basis, body),
    show(answer) {
      const { age, kind, years, ex, intervals } = answer.body;
      const rows = years
        .map((year, n) => ({ year, ex: ex[n] }))
        .filter((_, n) => n % 5 === 0 || n === years.length - 1);
      return [
        warn(answer.body),
        card(
          {
            title: `${title(kind)} life expectancy at age ${age}`,
            actions: exports(answer, fileName(`${nameOf("bases", basis)} life expectancy`)),
          },
          lineChart({
            x: "Year",
            y: { name: "Complete life expectancy, years", format: inYears },
            size: "tall",
            lines: [{ label: "Central", x: years, y: ex }],
            bands: hasRisk(basis) ? intervals.map((interval) => ({ ...interval, x: years })) : [],
          }),
          table(
            [text("Year", ({ year }) => year), numeric("Central, in years", (row) => inYears(row.ex))],
            rows,
          ),
        ),
      ];
    },
  });
}
