import { fixed } from "../../format.js";
import { card } from "../../ui/layout.js";
import { numeric, table } from "../../ui/table.js";
import { projectionTab } from "./projecting.js";

export const lifeTableTab = (fit) =>
  projectionTab(fit, {
    route: "life-table",
    heading: "For a year, or for a cohort",
    presets: { year: fit.years.at(-1) + 1 },
    main: ["year", "cohort", "past_rates"],
    show: lifeTable,
  });

function lifeTable({ year, cohort, ages, years, mx, qx, lx, ex }, exports) {
  const column = (heading, values, places) => numeric(heading, (n) => fixed(values[n], places));
  const heading = year == null ? `Cohort life table, born in ${cohort}` : `Period life table for ${year}`;
  return card(
    {
      title: heading,
      subtitle: "On the central path. Downloads also hold intervals for e.",
      actions: exports(),
    },
    table(
      [
        column("Age", ages, 0),
        numeric("Year", (n) => String(years[n])),
        column("Rate m", mx, 6),
        column("Probability q", qx, 6),
        column("Survivors l", lx, lx[0] > 1 ? 1 : 6),
        column("Expectancy e", ex, 2),
      ],
      [...ages.keys()],
    ),
  );
}
