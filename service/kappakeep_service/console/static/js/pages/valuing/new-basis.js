// The form for the usual bases. Others, such as those of more than two populations, are made through the API.

import { link } from "../../address.js";
import { call } from "../../api/client.js";
import { optionsOf } from "../../api/description.js";
import { h } from "../../dom.js";
import { asNumber, asPercent } from "../../forms/codecs.js";
import { folded, selectField, typedField } from "../../forms/fields.js";
import { schemaFields } from "../../forms/schema.js";
import { choicesOf, everything } from "../../names.js";
import { linkButton } from "../../ui/buttons.js";
import { card, pageHeader } from "../../ui/layout.js";
import { empty } from "../../ui/messages.js";
import { CONVERGENCE, definitionOf, groupsOf, ONE, SEXES, STATES } from "./basis-values.js";
import { asPercentPoints, checkPercent, dependentFields, LEAST_LIKELY, refusal } from "./inputs.js";
import { storingForm } from "./storing.js";

const NEW_BASIS = { method: "POST", path: "/v1/bases" };
const WHOSE = { male: "Men's", female: "Women's" };
const LABELS = {
  base: "base rates",
  improvements: "improvements",
  multiplier: "multiplier",
  before_pension: "rates before pension",
  widowed: "rates once widowed",
};
const BY_AGE = "Or give several by age, as in";
const NUMBERS = {
  year: { label: "Base year", help: "The year whose rates the base gives. It is needed with improvements." },
  long_term_rate: {
    label: "Long-term rate",
    unit: "%",
    placeholder: "None",
    codec: asPercentPoints,
    help: `Improvements converge to it. One rate tapers to 0 from age 85 to 110. ${BY_AGE} \`62: 1.35, 95: 0.4\`.`,
  },
  from_year: {
    label: "Converge after",
    placeholder: "The last year",
    help: "The last year that keeps its own improvement.",
  },
  period_years: { label: "Years at each age" },
  cohort_years: { label: "Years along a cohort" },
  cohort_share: { label: "Weight of cohorts", unit: "%", codec: asPercent },
  starting_slope: { label: "Starting slope", unit: "%", codec: asPercent },
  age_shift: {
    label: "Age rating",
    unit: "years",
    fallback: 0,
    help: "With −1, age 70 has the base rate of 69.",
  },
};
const GUIDE = [
  [
    "Base rates",
    "A table, or a fit. A fit brings its own forecast and its own risk, so it needs nothing else.",
  ],
  [
    "Improvements",
    "A scale, or the trend of a fit. They run from the base year, which a table's description usually gives.",
  ],
  ["Long-term rate", "Your view of the yearly fall in death rates, once the scale or the data has ended."],
  ["Multiplier", "It scales q. An experience study can propose one from your own deaths."],
  [
    "Risk",
    "The best estimate stays yours, and a fit gives the uncertainty about it. Distributions, capital and hedges need this.",
  ],
];

export async function newBasisPage() {
  const [tables, fits] = await Promise.all([everything("tables"), everything("fits")]);
  const header = pageHeader({ parent: ["Bases", link("/bases")], title: "Set a basis" });
  const sources = sourcesIn(tables, fits);
  if (!sources.bases.length) {
    const steps = [
      linkButton("Upload a table", link("/tables"), "primary"),
      linkButton("Fit a model", link("/new-fit")),
    ];
    return [header, empty("No table or fit yet", "A basis starts from one or the other.", steps)];
  }
  const form = storingForm({
    kind: "bases",
    fields: (values) => dependentFields(values, (now, change) => basisFields(sources, now, change)),
    action: "Store this basis",
    request(values) {
      const lacking = groupsOf(values).find((group) => !values[group]?.base);
      if (lacking) throw refusal("Choose a table or a fit.", `${lacking}.base`);
      return { ...NEW_BASIS, body: definitionOf(values) };
    },
    async store(request, values) {
      await checkPercent(NUMBERS.long_term_rate.label, values.long_term_rate, LEAST_LIKELY.rate);
      for (const group of groupsOf(values))
        await checkPercent("Multiplier", values[group].multiplier, LEAST_LIKELY.multiplier);
      return call(request).catch((error) => Promise.reject(atItsField(error, values)));
    },
  });
  const guide = GUIDE.map(([term, meaning]) => h("div", h("dt", term), h("dd", h("p.muted", meaning))));
  return [
    header,
    h(
      "div.columns",
      { style: { alignItems: "start" } },
      card({ title: "Assumptions" }, form),
      card(
        { title: "How they combine", subtitle: "q = base rate × improvements × multiplier" },
        h("dl.catalogue", guide),
      ),
    ),
  ];
}

function sourcesIn(tables, fits) {
  const ofKind = (wanted) =>
    choicesOf(
      "tables",
      tables.filter(({ kind }) => kind === wanted),
    ).map(([id, name]) => [`table:${id}`, name]);
  const whole = choicesOf("fits", fits).map(([id, name]) => [`fit:${id}`, `Fit: ${name}`]);
  const each = fits.flatMap(({ populations }, n) =>
    populations.length > 1
      ? populations.map((name) => [`${whole[n][0]}:${name}`, `${whole[n][1]} (${name})`])
      : [whole[n]],
  );
  // A joint fit can serve both sexes only if it knows them by these names.
  const serves = ({ populations }) =>
    populations.length === 1 || SEXES.every((sex) => populations.includes(sex));
  return {
    bases: [...ofKind("mortality"), ...each],
    scales: [...ofKind("improvement"), ...each],
    risks: { one: each, sexes: whole.filter((_, n) => serves(fits[n])) },
  };
}

function basisFields(sources, values, change) {
  const groups = groupsOf(values);
  const spec = (group, key) => ({
    path: `${group}.${key}`,
    label: `${WHOSE[group] ?? ""} ${LABELS[key]}`.trim().replace(/^./, (first) => first.toUpperCase()),
    wide: group === ONE,
  });
  const menus = (key, blank, choices) =>
    groups.map((group) =>
      selectField(spec(group, key), [[undefined, blank], ...choices], values[group]?.[key]),
    );
  const number = (path) => {
    const { codec = asNumber, fallback = CONVERGENCE[path], ...more } = NUMBERS[path];
    return typedField({ path, fallback, ...more }, codec, values[path] ?? fallback);
  };
  const multiplier = (group) =>
    typedField(
      { ...spec(group, "multiplier"), unit: "%", fallback: 1, help: `${BY_AGE} \`65: 90, 90: 100\`.` },
      asPercentPoints,
      values[group]?.multiplier ?? 1,
    );
  const options = optionsOf(NEW_BASIS);
  return [
    schemaFields(options, ["name"], values),
    selectField(
      { path: "lives", label: "For" },
      [
        [undefined, "Men and women"],
        [ONE, "One population"],
      ],
      values.lives,
      (lives) => change({ risk: undefined, [lives ?? "male"]: values[lives ? "male" : ONE] }),
    ),
    menus("base", "Choose a table or a fit", sources.bases),
    menus("improvements", "None added", sources.scales),
    number("year"),
    number("long_term_rate"),
    groups.map(multiplier),
    selectField(
      { path: "risk", label: "Risk", wide: true },
      [
        [undefined, "None, unless the base is a fit"],
        ...sources.risks[values.lives === ONE ? "one" : "sexes"],
      ],
      values.risk,
    ),
    folded("Convergence to the long-term rate", Object.keys(CONVERGENCE).map(number)),
    folded(
      "Deferred members and widows",
      STATES.map((state) => menus(state, "The base rates", sources.bases)),
    ),
    folded("Age rating and deaths within a year", [
      number("age_shift"),
      schemaFields(options, ["within_year"], values, { within_year: { label: "Deaths within a year" } }),
    ]),
  ];
}

/** The form is flatter than the definition: `populations.male.base.year` is its one `year`. */
function atItsField(error, values) {
  function pathOf(place) {
    const [, sex = groupsOf(values)[0], key, inner] = place.match(
      /^(?:populations\.(\w+)\.)?(\w*)(?:\.(\w+))?/,
    );
    if (inner in NUMBERS) return inner;
    return key in LABELS ? `${sex}.${key}` : key;
  }
  if (error.code === "base_year_required")
    return refusal("Give the year whose rates the base gives, for improvements to run from.", "year");
  error.faults = error.faults?.map((fault) => ({
    field: pathOf(fault.field),
    message: fault.message.replace("[age, value] pairs", "pairs, as in `65: 90, 90: 100`,"),
  }));
  return error;
}
