import { call, Problem } from "../../api/client.js";
import { ORANGE } from "../../charts/colours.js";
import { lineChart } from "../../charts/lines.js";
import { briefPercent, ends, fixed, title } from "../../format.js";
import { card, figures, later } from "../../ui/layout.js";
import { projectionTab, usualAge } from "./projecting.js";

const YEARS_EACH_WAY = 30;

const inYears = (value) => fixed(value, 2);

export function expectancyTab(fit) {
  const last = fit.years.at(-1);
  return projectionTab(fit, {
    route: "life-expectancy",
    heading: "Life expectancy",
    presets: {
      age: usualAge(fit),
      year_range: [Math.max(fit.years[0], last - YEARS_EACH_WAY), last + YEARS_EACH_WAY],
    },
    main: ["age", "kind", "year_range"],
    more: { "Intervals and past rates": ["levels", "past_rates"] },
    show: (result, exports) => [
      expectancyFigures(result, last),
      later(async () => expectancyFan(result, await observed(fit, result), exports)),
    ],
  });
}

function expectancyFigures({ years, ex, intervals }, lastFitted) {
  const widest = intervals.toSorted((a, b) => b.level - a.level)[0];
  const shown = new Set([years[0], lastFitted, years.at(-1)].filter((year) => years.includes(year)));
  const interval = (n) =>
    widest?.lower[n] < widest?.upper[n] &&
    `${briefPercent(widest.level)} interval ${inYears(widest.lower[n])} to ${inYears(widest.upper[n])}`;
  const figure = (year) => [
    `In ${year}`,
    `${inYears(ex[years.indexOf(year)])} years`,
    interval(years.indexOf(year)),
  ];
  return figures(...[...shown].map(figure));
}

/** Period life expectancy on the observed rates. The fan does without it if gaps in the data leave none. */
async function observed(fit, { age, kind, years, past_rates, population, closure, closure_age }) {
  const past = years.filter((year) => fit.years.includes(year));
  if (kind !== "period" || past_rates === "observed" || !past.length) return [];
  const body = {
    age,
    population,
    closure,
    closure_age,
    year_range: ends(past),
    past_rates: "observed",
    levels: [],
  };
  try {
    const { ex } = (await call({ method: "POST", path: `/v1/fits/${fit.id}/life-expectancy`, body })).body;
    return [{ label: "Observed", x: past, y: ex, colour: ORANGE, unjoined: true }];
  } catch (error) {
    if (error instanceof Problem) return [];
    throw error;
  }
}

const expectancyFan = ({ age, kind, years, ex, intervals }, points, exports) =>
  card(
    { title: `${title(kind)} life expectancy at age ${age}`, actions: exports() },
    lineChart({
      x: "Year",
      y: { name: "Complete life expectancy, years", format: inYears },
      size: "tall",
      lines: [...points, { label: "Central", x: years, y: ex }],
      bands: intervals.map((interval) => ({ ...interval, x: years })),
    }),
  );
