import { get } from "../../api/client.js";
import { DARK, ORANGE } from "../../charts/colours.js";
import { lineChart } from "../../charts/lines.js";
import { significant, symbol, title } from "../../format.js";
import { card, columns } from "../../ui/layout.js";
import { switchable } from "../../ui/switchable.js";
import { numeric, table, text } from "../../ui/table.js";
import { projectionTab, usualAge } from "./projecting.js";
import { lookOf } from "./series.js";

const SCALE = {
  name: "scale",
  label: "Scale",
  options: [
    ["log", "Log"],
    ["linear", "Linear"],
  ],
};

export const forecastTab = (fit) =>
  projectionTab(fit, {
    route: "forecast",
    heading: "Forecast",
    presets: { horizon: 30 },
    main: ["horizon", "measure", "levels"],
    show: (forecast, exports) => [
      rateFan(fit, forecast, exports),
      columns(periodFans(fit, forecast)),
      driftCard(forecast),
    ],
  });

function rateFan(fit, forecast, exports) {
  const { ages, years, measure, population, intervals } = forecast;
  const fitted = get(`/v1/fits/${fit.id}/rates`, { measure, population });
  const data = get(`/v1/fits/${fit.id}/data`, { population });
  const menu = {
    name: "age",
    label: "Age",
    options: ages.map((age) => [age, String(age)]),
    initial: usualAge(fit),
  };
  return switchable([menu, SCALE], async ({ age, scale }, controls) => {
    const [past, surface] = await Promise.all([fitted, data]);
    const row = ages.indexOf(age);
    return card(
      {
        title: `${title(measure)} at age ${age}`,
        subtitle: "Intervals are for the underlying rate. Observed rates also vary by chance.",
        actions: [controls, exports()],
      },
      lineChart({
        x: "Year",
        y: { name: title(measure), log: scale === "log" },
        size: "tall",
        lines: [
          {
            label: "Observed",
            x: surface.years,
            y: observed(surface, age, measure),
            colour: ORANGE,
            unjoined: true,
          },
          { label: "Fitted", x: past.years, y: past.rates[past.ages.indexOf(age)], colour: DARK },
          { label: "Central forecast", x: years, y: forecast.rates[row], dashed: true },
        ],
        bands: intervals.map(({ level, lower, upper }) => ({
          level,
          x: years,
          lower: lower[row],
          upper: upper[row],
        })),
      }),
    );
  });
}

function observed({ ages, deaths, exposures, exposure_type }, age, measure) {
  const row = ages.indexOf(age);
  return (deaths[row] ?? []).map((died, t) => {
    const exposure = exposures[row][t];
    if (died == null || !exposure) return null;
    if (exposure_type === "initial") return died / (measure === "q" ? exposure : exposure - died / 2);
    return measure === "q" ? -Math.expm1(-died / exposure) : died / exposure;
  });
}

function periodFans(fit, { years, period, intervals, notices }) {
  // The κ of a penalised stand-in has a level and a trend of its own, so it does not go on from this fit's.
  const isStandIn = notices.some(({ code }) => code === "penalised_stand_in");
  return Object.keys(period).map((name) => {
    const look = name in fit.parameters.period && lookOf(fit, name);
    if (!look) return null;
    const { y, shown } = look;
    const fitted = { label: "Fitted", x: fit.years, y: shown(fit.parameters.period[name]), colour: DARK };
    const apart = "From the penalised fit, so it does not go on from the κ under Summary.";
    return card(
      { title: look.title, subtitle: isStandIn ? apart : look.subtitle },
      lineChart({
        x: "Year",
        y,
        size: "short",
        lines: [
          !isStandIn && fitted,
          { label: "Central forecast", x: years, y: shown(period[name]), dashed: true },
        ].filter(Boolean),
        bands: intervals.map(({ level, period_lower, period_upper }) => ({
          level,
          x: years,
          lower: shown(period_lower[name]),
          upper: shown(period_upper[name]),
        })),
      }),
    );
  });
}

function driftCard({ drift, volatility }) {
  const names = Object.keys(drift);
  const subtitle = "Each series' mean yearly change, and the standard deviation of its yearly innovation.";
  const headings = [
    text("Series", symbol),
    numeric("Drift", (name) => significant(drift[name])),
    numeric("Volatility", (name) => significant(volatility[name])),
  ];
  return names.length > 0 && card({ title: "Drift and volatility", subtitle }, table(headings, names));
}
