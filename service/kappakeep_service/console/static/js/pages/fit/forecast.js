import { get } from "../../api/client.js";
import { DARK } from "../../charts/colours.js";
import { lineChart } from "../../charts/lines.js";
import { symbol, title } from "../../format.js";
import { card, columns } from "../../ui/layout.js";
import { switchable } from "../../ui/switchable.js";
import { projectionTab, usualAge } from "./projecting.js";

export const forecastTab = (fit) =>
  projectionTab(fit, {
    route: "forecast",
    heading: "Forecast",
    presets: { horizon: 30 },
    main: ["horizon", "measure", "levels"],
    show: (forecast, exports) => [rateFan(fit, forecast, exports), columns(periodFans(fit, forecast))],
  });

function rateFan(fit, forecast, exports) {
  const { ages, years, measure, population, intervals } = forecast;
  const fitted = get(`/v1/fits/${fit.id}/rates`, { measure, population });
  const menu = {
    name: "age",
    label: "Age",
    options: ages.map((age) => [age, String(age)]),
    initial: usualAge(fit),
  };
  return switchable([menu], async ({ age }, controls) => {
    const past = await fitted;
    const row = ages.indexOf(age);
    return card(
      {
        title: `${title(measure)} at age ${age}`,
        subtitle: "Intervals are for the underlying rate.",
        actions: [controls, exports()],
      },
      lineChart({
        x: "Year",
        y: { name: `${title(measure)}${measure === "m" ? ", per year lived" : ""}` },
        size: "tall",
        lines: [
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

function periodFans(fit, { years, period, intervals, notices }) {
  // The κ of a penalised stand-in has a level and a trend of its own, so it does not go on from this fit's.
  const isStandIn = notices.some(({ code }) => code === "penalised_stand_in");
  return Object.keys(period)
    .filter((name) => name in fit.parameters.period)
    .map((name) =>
      card(
        {
          title: name === "drift" ? "Drift of κ" : `Period index ${symbol(name)}`,
          subtitle: isStandIn && "From the penalised fit, so it does not go on from the κ under Summary.",
        },
        lineChart({
          x: "Year",
          y: { name: symbol(name) },
          size: "short",
          lines: [
            !isStandIn && { label: "Fitted", x: fit.years, y: fit.parameters.period[name], colour: DARK },
            { label: "Central forecast", x: years, y: period[name], dashed: true },
          ].filter(Boolean),
          bands: intervals.map(({ level, period_lower, period_upper }) => ({
            level,
            x: years,
            lower: period_lower[name],
            upper: period_upper[name],
          })),
        }),
      ),
    );
}
