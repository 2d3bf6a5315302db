// κ across vintages, beside what a full refit of each vintage's data would have made of it.

import { read } from "../../api/client.js";
import { ordered } from "../../charts/colours.js";
import { lineChart } from "../../charts/lines.js";
import { fill, h } from "../../dom.js";
import { moment, significant, symbol } from "../../format.js";
import { exports } from "../../ui/exports.js";
import { card, columns, figures } from "../../ui/layout.js";
import { failure, waiting } from "../../ui/messages.js";
import { switchable } from "../../ui/switchable.js";

const MOST_VINTAGES = 6;

// Two fits that agree in theory, as CBD's do, still differ by the solver's tolerance.
const withoutNoise = (difference) => Number(difference.toFixed(8));

/** The vintages up to `last`. A long history is sampled evenly, from the first. */
export async function historyView(name, last) {
  const shown = Math.min(last, MOST_VINTAGES);
  const numbers = Array.from(
    { length: shown },
    (_, n) => 1 + Math.round((n * (last - 1)) / (shown - 1 || 1)),
  );
  const readEach = (suffix) =>
    Promise.all(numbers.map((number) => read(`/v1/indexes/${name}/vintages/${number}${suffix}`)));
  const vintages = await readEach("");
  const refitting = readEach("/refit");
  const options = Object.keys(vintages[0].body.period).map((series) => [series, symbol(series)]);
  return switchable([{ name: "series", label: "Series", options }], ({ series }, controls) => {
    // A refit may have failed, so what is published does not wait for them.
    const view = (refits, instead) => comparison({ vintages, refits, series, controls, instead });
    const element = h("div.stack", view(null, waiting()));
    refitting.then(
      (refits) => fill(element, view(refits)),
      (error) => fill(element, view(null, failure(error))),
    );
    return element;
  });
}

function comparison({ vintages, refits, series, controls, instead }) {
  const linesOf = (answers) =>
    answers.map(({ body }, n) => ({
      label: `Vintage ${vintages[n].body.vintage}`,
      x: body.years,
      y: body.period[series],
      colour: ordered(n, answers.length),
      markEnd: true,
    }));
  const published = linesOf(vintages);
  const refitted = refits && linesOf(refits);
  const latest = vintages.at(-1);
  const file = `${latest.body.name}-${latest.body.vintage}`;
  const y = {
    name: symbol(series),
    including: [...published, ...(refitted ?? [])].flatMap((line) => line.y),
  };
  return [
    controls.some(Boolean) && h("div.actions", controls),
    headline(latest.body, y.name, published, refitted),
    columns(
      card(
        {
          title: `${y.name} as published`,
          subtitle: "A dot ends each vintage.",
          actions: exports(latest, file, `${latest.request.path}/workbook`),
        },
        lineChart({ x: "Year", y, lines: published }),
      ),
      card(
        {
          title: `${y.name} under full refits`,
          subtitle: "Each vintage's data, fitted afresh.",
          actions: refits && exports(refits.at(-1), `${file}-refit`),
        },
        refitted ? lineChart({ x: "Year", y, lines: refitted }) : instead,
      ),
    ),
    refits?.length > 1 && restatements(y.name, published, refitted),
  ];
}

function headline({ vintage, years, created_at, published_by }, name, published, refitted) {
  const compared = published.length > 1;
  const underRefits = refitted && withoutNoise(largestRestatement(refitted));
  return figures(
    [`${name} for ${years.at(-1)}`, significant(published.at(-1).y.at(-1), 6), `First year ${years[0]}`],
    ["Vintage", String(vintage), `${moment(created_at)}, by ${published_by}`],
    compared && [
      "Largest restatement, as published",
      significant(largestRestatement(published), 3),
      "Between the vintages shown",
    ],
    compared && [
      "Largest restatement, under full refits",
      significant(underRefits, 3),
      "Between the vintages shown",
    ],
  );
}

/** The widest gap between two lines' values for one year. */
function largestRestatement(lines) {
  const points = lines.flatMap(({ x, y }) => x.map((year, n) => ({ year, value: y[n] })));
  const byYear = [...Map.groupBy(points, ({ year }) => year).values()];
  const gap = (values) => Math.max(...values) - Math.min(...values);
  return Math.max(...byYear.map((group) => gap(group.map(({ value }) => value))));
}

function restatements(name, published, refitted) {
  const { x: years, y: values } = published.at(-1);
  const less = (line) => ({
    ...line,
    y: line.y.map((value, n) => withoutNoise(value - values[years.indexOf(line.x[n])])),
  });
  const lines = refitted.map(less);
  const title = "What full refits would have done to history";
  if (lines.every((line) => line.y.every((change) => change === 0)))
    return card({ title }, h("p", "Nothing: a refit on each vintage's data gives the published values."));
  return card(
    { title, subtitle: `${name} from a refit on each vintage's data, less the published ${name}.` },
    lineChart({ x: "Year", y: { name: `Change in ${name}` }, lines, size: "short" }),
  );
}
