// A book's deaths against those that a basis expects.

import { go } from "../../address.js";
import { call } from "../../api/client.js";
import { optionsOf } from "../../api/description.js";
import { distinct } from "../../charts/colours.js";
import { lineChart } from "../../charts/lines.js";
import { fill, h } from "../../dom.js";
import { day, ends, fixed, percent, runs, span, title } from "../../format.js";
import { folded } from "../../forms/fields.js";
import { schemaFields } from "../../forms/schema.js";
import { rerun, workbench } from "../../forms/workbench.js";
import { everything, fileName } from "../../names.js";
import { button } from "../../ui/buttons.js";
import { exports } from "../../ui/exports.js";
import { card, figures, pageHeader } from "../../ui/layout.js";
import { listing } from "../../ui/list.js";
import { empty } from "../../ui/messages.js";
import { progressIn } from "../../ui/progress.js";
import { switchable } from "../../ui/switchable.js";
import { numeric, table, text } from "../../ui/table.js";
import { usable } from "./books.js";
import { compact } from "./charts.js";
import { bookAndBasis, dateField, dependentFields, labelColumns, lastYearEnd, refusal } from "./inputs.js";
import { noticesOn } from "./remedies.js";
import { askInWords, firstSteps, populationName } from "./stored.js";
import { inputLink } from "./valuations.js";

const STUDY = { method: "POST", path: "/v1/experiences" };
const USUAL_YEARS = 3;
const DAY_MILLISECONDS = 86_400_000;
const inPercent = { percent: true, unit: "%" };
const WORDING = {
  age_range: { label: "Ages" },
  shock_years: {
    label: "Years to leave out",
    placeholder: "None",
    help: "Type `none` to keep 2020–2022 with no warning.",
  },
  exposure_type: { label: "Exposure" },
  multiplier_by: { label: "Adjust by" },
  pooled: { label: "One multiplier for all populations" },
  probability: inPercent,
  tolerance: inPercent,
};

const shifted = (date, days) =>
  new Date(Date.parse(date) + days * DAY_MILLISECONDS).toISOString().slice(0, 10);

/** The three years to the date of the extract. */
function usualFor(book) {
  const end = shifted(book?.as_of ?? lastYearEnd(), 1);
  return { start: `${end.slice(0, 4) - USUAL_YEARS}${end.slice(4).replace("02-29", "03-01")}`, end };
}

export async function experiencePage() {
  const [stored, bases, fits] = await Promise.all(["books", "bases", "fits"].map(everything));
  const hasExits = ({ fields }) => fields.includes("exit_date");
  const books = usable(stored).toSorted((a, b) => hasExits(b) - hasExits(a));
  const header = pageHeader({
    title: "Experience",
    subtitle: "A book's deaths against those that a basis expects.",
  });
  const missing = firstSteps(
    { books, bases },
    "A study needs a book that holds those who died, and a basis.",
  );
  if (missing) return [header, missing];

  function fields(values, change) {
    const fieldsOf = (...names) => schemaFields(optionsOf(STUDY), names, values, WORDING);
    const { usual, main, groups, rare } = bookAndBasis(books, bases, values, change, usualFor);
    return [
      main,
      dateField({ path: "start", label: "From" }, values.start ?? usual.start),
      dateField({ path: "end", label: "Up to, but not including" }, values.end ?? usual.end),
      groups && folded("Groups", groups),
      folded("Exposure", [fieldsOf("age_range", "shock_years", "exposure_type"), rare]),
      folded("Credibility", fieldsOf("multiplier_by", "variance", "probability", "tolerance", "pooled")),
    ];
  }

  function request(body) {
    const blank = ["start", "end"].find((name) => !body[name]);
    if (blank) throw refusal("Give a date.", blank);
    return { ...STUDY, body };
  }

  return [
    header,
    workbench({
      title: "Study",
      fields: (values) => dependentFields(values, fields),
      action: "Compare",
      request,
      ask: askInWords,
      placeholder: empty(
        "No study yet",
        "The book must hold those who died or left, as well as the survivors. Nothing is stored unless you ask.",
      ),
      show: (answer) => studyView(answer, books, bases, fits),
    }),
  ];
}

function studyView(answer, books, bases, fits) {
  const study = answer.body;
  const { as_of } = books.find(({ id }) => id === study.book_id) ?? {};
  const basis = bases.find(({ id }) => id === study.basis_id);
  const ages = ends(study.by_age.map(({ age }) => age));
  const remedies = {
    exposure_without_rates: () =>
      study.by_age.length > 0 &&
      button(`Study ages ${span(ages)}`, () => rerun({ age_range: ages }), "small"),
    pandemic_in_study: ({ years }) => [
      button(`Leave out ${runs(years)}`, () => rerun({ shock_years: years }), "small"),
      button("Keep them", () => rerun({ shock_years: [] }), "small"),
    ],
    study_past_as_of: () =>
      as_of && button(`End on ${day(as_of)}`, () => rerun({ end: shifted(as_of, 1) }), "small"),
  };
  return [noticesOn(study, { basis, fits, book_id: study.book_id }, remedies), studyFigures(answer)];
}

export function studyFigures(answer) {
  const study = answer.body;
  const headline = (weight) => [
    `Actual ÷ expected, by ${weight}`,
    percent(study[weight].ratio, 1),
    `95% interval ${interval(study[weight])}`,
  ];
  return [
    figures(headline("lives"), headline("amounts"), [
      "Deaths",
      fixed(study.lives.actual),
      `${fixed(study.lives.expected, 1)} expected, in ${fixed(study.lives.exposure)} years`,
    ]),
    proposalCard(answer),
    breakdown(answer),
  ];
}

const interval = ({ lower, upper }) => (lower == null ? "–" : `${percent(lower, 1)} to ${percent(upper, 1)}`);

function proposalCard({ request, body: study }) {
  const { factors, multiplier_by, pooled, by_population, proposed_basis } = study;
  const of = (name) =>
    (pooled ? study : by_population.find(({ population }) => population === name))?.[multiplier_by];
  const name = h("input", { "aria-label": "Name of the new basis", value: proposed_basis.name });
  const progress = h("div.stack");
  async function store() {
    // Only a basis that the study itself stores keeps the study's warnings.
    const storing = {
      ...request,
      body: { ...request.body, store_basis: true, name: name.value.trim() || undefined },
    };
    const { body } = await call(storing, progressIn(progress)).finally(() => fill(progress));
    go(`/bases/${body.proposed_basis_id}`);
  }
  return card(
    {
      title: "Proposed basis",
      subtitle: [
        inputLink("bases", study.inputs.basis),
        `, with its multiplier times a factor that gives the ratio by ${multiplier_by} its credibility.`,
      ],
    },
    table(
      [
        text("Population", populationName),
        numeric("Actual ÷ expected", (each) => percent(of(each)?.ratio, 1)),
        numeric("Credibility", (each) => percent(of(each)?.credibility, 1)),
        numeric("Factor", (each) => percent(factors[each], 1)),
      ],
      Object.keys(factors),
    ),
    // Storing sends the study again, and a job does not say what it was given.
    request && h("div.range.decisions", name, button("Store this basis", store, "primary")),
    progress,
  );
}

function breakdown(answer) {
  const study = answer.body;
  const keys = {
    age: [text("Age", ({ age }) => age)],
    year: [text("Year", ({ year }) => year)],
    population: [text("Population", ({ population }) => populationName(population))],
    group: labelColumns(study.group_by),
  };
  const offered = Object.keys(keys).filter((by) => keys[by].length && study[`by_${by}`].length);
  const menus = [
    { name: "by", label: "By", options: offered.map((by) => [by, title(by)]) },
    {
      name: "weight",
      label: "Counting",
      options: ["lives", "amounts"].map((weight) => [weight, title(weight)]),
    },
  ];
  return switchable(menus, ({ by, weight }, controls) => {
    const rows = study[`by_${by}`];
    const figure = (heading, format) => numeric(heading, (row) => format(row[weight]));
    const places = weight === "lives" ? 1 : 0;
    const line = (name, n) => ({
      label: title(name),
      x: rows.map((row) => row[by]),
      y: rows.map((row) => row[weight][name]),
      dots: true,
      unjoined: name === "actual",
      ...distinct(n),
    });
    const y = {
      name: weight === "lives" ? "Deaths" : "Pensions of the dead",
      format: (value) => fixed(value, places),
      tick: compact,
    };
    return card(
      {
        title: "Actual and expected",
        actions: [controls, exports(answer, fileName(`${study.inputs.book.name ?? ""} experience`))],
      },
      by in rows[0] &&
        by !== "population" &&
        lineChart({ x: title(by), y, lines: ["actual", "expected"].map(line) }),
      listing(
        [
          ...keys[by],
          figure("Exposure", ({ exposure }) => fixed(exposure, places)),
          figure("Actual", ({ actual }) => fixed(actual)),
          figure("Expected", ({ expected }) => fixed(expected, places)),
          figure("Ratio", ({ ratio }) => percent(ratio, 1)),
          { ...figure("95% interval", interval), key: (row) => row[weight].lower },
        ],
        rows,
      ),
    );
  });
}
