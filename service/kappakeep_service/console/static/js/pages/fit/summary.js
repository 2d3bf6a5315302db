import { read } from "../../api/client.js";
import { resolved } from "../../api/description.js";
import { distinct } from "../../charts/colours.js";
import { divergingScale, heatMap } from "../../charts/heatmap.js";
import { lineChart } from "../../charts/lines.js";
import { h } from "../../dom.js";
import {
  brief,
  briefPercent,
  count,
  fixed,
  moment,
  percent,
  significant,
  symbol,
  title,
} from "../../format.js";
import { wordingOf } from "../../forms/wording.js";
import { exports } from "../../ui/exports.js";
import { card, columns, facts, figures } from "../../ui/layout.js";
import { notices } from "../../ui/messages.js";
import { populationMenu, switchable } from "../../ui/switchable.js";
import { sources } from "../sources.js";
import { fileOf } from "./projecting.js";
import { remediesFor } from "./remedies.js";
import { lookOf, plainSeries } from "./series.js";

const RESIDUAL_LIMIT = 3;
const YEARS_BEFORE_SHOCKS = 5;
const AXES = { age: ["Age", "ages"], period: ["Year", "years"], cohort: ["Year of birth", "cohorts"] };

export function summaryTab(fit) {
  const kinds = {
    name: "kind",
    label: "Kind",
    options: [
      ["deviance", "Deviance"],
      ["pearson", "Pearson"],
    ],
  };
  return [
    notices(fit.notices, remediesFor(fit)),
    plainSeries(fit)
      ? [plainView(fit), statistics(fit.diagnostics)]
      : [statistics(fit.diagnostics), columns(Object.keys(AXES).map((kind) => parameterCards(fit, kind)))],
    switchable([populationMenu(fit.populations), kinds], (chosen, controls) =>
      residualCard(fit, chosen, controls),
    ),
    card({ title: "Record" }, recordOf(fit)),
  ];
}

function statistics({
  log_likelihood,
  deviance,
  parameters,
  observations,
  aic,
  bic,
  mape,
  dic,
  r_hat,
  effective_sample_size,
}) {
  return figures(
    ["Log-likelihood", fixed(log_likelihood, 1), count(observations, "cell")],
    ["Deviance", fixed(deviance, 1)],
    ["Parameters", fixed(parameters, parameters % 1 ? 1 : 0), parameters % 1 ? "Effective number" : null],
    ["AIC", fixed(aic, 1)],
    ["BIC", fixed(bic, 1)],
    ["MAPE", percent(mape), "Of death rates"],
    dic != null && ["DIC", fixed(dic, 1)],
    r_hat != null && ["R-hat", fixed(r_hat, 3), `${fixed(effective_sample_size)} effective draws`],
  );
}

/** One chart for each series. The populations' own versions of a series, such as `alpha.male`, share one. */
function parameterCards(fit, kind) {
  const series = fit.parameters[kind];
  const groups = Map.groupBy(Object.keys(series), (name) => name.replace(/\..*/s, "."));
  const [axisName, axisField] = AXES[kind];
  const x = fit[axisField];
  return [...groups].map(([group, names]) => {
    const name = symbol(group);
    const lines = names.map((each, n) => ({ label: symbol(each), x, y: series[each], ...distinct(n) }));
    const bands = names.length === 1 ? bandsOf(fit, kind, names[0]) : [];
    const heading = `${group.endsWith(".") ? "Each population's " : ""}${name} by ${axisName.toLowerCase()}`;
    return card({ title: heading }, lineChart({ x: axisName, y: { name }, lines, bands, size: "short" }));
  });
}

const bandsOf = (fit, kind, name, shown = (values) => values) =>
  (fit.intervals ?? [])
    .filter(({ lower }) => lower[kind][name])
    .map(({ level, lower, upper }) => ({
      level,
      x: fit[AXES[kind][1]],
      lower: shown(lower[kind][name]),
      upper: shown(upper[kind][name]),
    }));

/** One population at a time, so that each chart has room for its intervals. */
function plainView(fit) {
  const menu = { ...populationMenu(fit.populations), name: "shown" };
  return switchable([menu], ({ shown: population }, controls) => {
    const suffix = fit.populations.length > 1 ? `.${population}` : "";
    const cards = Object.keys(plainSeries(fit)).map((name) => plainCard(fit, name + suffix));
    return [controls.some(Boolean) && h("div.actions", controls), columns(cards)];
  });
}

function plainCard(fit, name) {
  const look = lookOf(fit, name);
  if (!look) return null;
  const { kind, shown } = look;
  const paired = (look.pair ?? []).map((each) => name.replace(/^[^.]*/, each));
  const valuesOf = (each) => [
    fit.parameters[kind][each],
    bandsOf(fit, kind, each).map(({ lower, upper }) => [lower, upper]),
  ];
  const y = { ...look.y, including: shown(paired.map(valuesOf).flat(Infinity)) };
  const [axisName, axisField] = AXES[kind];
  const lines = [{ label: "Estimate", x: fit[axisField], y: shown(fit.parameters[kind][name]) }];
  const bands = bandsOf(fit, kind, name, shown);
  // Before the first shock there is only a long line at 0.
  const start =
    name.split(".")[0] === "excess" ? fit.years.indexOf(fit.shock_years[0]) - YEARS_BEFORE_SHOCKS : 0;
  const cut = (series) =>
    Object.fromEntries(
      Object.entries(series).map(([key, part]) => [
        key,
        Array.isArray(part) ? part.slice(Math.max(start, 0)) : part,
      ]),
    );
  return card(
    look,
    lineChart({ x: axisName, y, lines: lines.map(cut), bands: bands.map(cut), size: "short" }),
  );
}

async function residualCard(fit, { population, kind }, controls) {
  const answer = await read(`/v1/fits/${fit.id}/residuals`, { population, kind });
  return card(
    {
      title: "Residuals",
      subtitle: "Red is more deaths than fitted. Diagonal streaks are a cohort effect that the model misses.",
      actions: [controls, exports(answer, fileOf(fit, "residuals"))],
    },
    heatMap({
      ...answer.body,
      values: answer.body.residuals,
      name: `Scaled ${kind === "pearson" ? "Pearson" : kind} residual`,
      scale: divergingScale(RESIDUAL_LIMIT, brief),
      format: (value) => fixed(value, 2),
    }),
  );
}

/** An option as its form shows it. Of nested settings, only those that are not at today's default. */
function optionFact(name, value, { properties }) {
  const { label = title(name), percent: isRatio } = wordingOf(`model.${name}`) ?? {};
  if (properties) {
    const changed = Object.entries(value)
      .map(([key, each]) => [key, JSON.stringify(each)])
      .filter(([key, text]) => text !== JSON.stringify(properties[key].default));
    return [label, changed.map((pair) => pair.join(" = ")).join("; ") || "The defaults"];
  }
  if (isRatio) return [label, briefPercent(value)];
  if (Array.isArray(value) && !value.some(Array.isArray)) return [label, value.join(", ") || "None"];
  return [label, ["string", "boolean"].includes(typeof value) ? title(value) : JSON.stringify(value)];
}

function recordOf(fit) {
  const { model, shock_years, diagnostics, created_at, engine_version, data_sha256 } = fit;
  const options = Object.entries(model).filter(([name, value]) => name !== "type" && value !== null);
  return facts(
    ...options.map(([name, value]) => optionFact(name, value, resolved(fit.described.options[name]))),
    ...Object.entries(diagnostics.smoothing ?? {}).map(([name, value]) => [
      `${title(name)} used`,
      significant(value),
    ]),
    ["Shock years", shock_years.join(", ") || "None"],
    ["Data", sources(fit)],
    ["Fitted", moment(created_at)],
    fit.created_by && ["By", `${fit.created_by}, of team ${fit.team}`],
    ["Id", h("code", fit.id)],
    ["Engine", engine_version],
    ["SHA-256 of the data", h("code", data_sha256)],
  );
}
