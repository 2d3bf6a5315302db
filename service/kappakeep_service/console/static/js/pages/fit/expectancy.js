import { lineChart } from "../../charts/lines.js";
import { briefPercent, fixed, title } from "../../format.js";
import { card, figures } from "../../ui/layout.js";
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
    main: ["age", "kind", "year_range", "levels", "past_rates"],
    show: (result, exports) => [expectancyFigures(result, last), expectancyFan(result, exports)],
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

const expectancyFan = ({ age, kind, years, ex, intervals }, exports) =>
  card(
    { title: `${title(kind)} life expectancy at age ${age}`, actions: exports() },
    lineChart({
      x: "Year",
      y: { name: "Complete life expectancy, years", format: inYears },
      size: "tall",
      lines: [{ label: "Central", x: years, y: ex }],
      bands: intervals.map((interval) => ({ ...interval, x: years })),
    }),
  );
