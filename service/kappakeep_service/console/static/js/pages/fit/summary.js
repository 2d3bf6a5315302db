import { read } from "../../api/client.js";
import { distinct } from "../../charts/colours.js";
import { divergingScale, heatMap } from "../../charts/heatmap.js";
import { lineChart } from "../../charts/lines.js";
import { h } from "../../dom.js";
import { brief, count, fixed, moment, percent, shortId, significant, symbol, title } from "../../format.js";
import { exports } from "../../ui/exports.js";
import { card, columns, facts, figures } from "../../ui/layout.js";
import { notices } from "../../ui/messages.js";
import { populationMenu, switchable } from "../../ui/switchable.js";
import { sources } from "../sources.js";

const RESIDUAL_LIMIT = 3;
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
    notices(fit.notices),
    statistics(fit.diagnostics),
    columns(Object.keys(AXES).map((kind) => parameterCards(fit, kind))),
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
    const bands = (names.length === 1 ? (fit.intervals ?? []) : [])
      .map(({ level, lower, upper }) => ({
        level,
        x,
        lower: lower[kind][names[0]],
        upper: upper[kind][names[0]],
      }))
      .filter((band) => band.lower);
    const heading = `${group.endsWith(".") ? "Each population's " : ""}${name} by ${axisName.toLowerCase()}`;
    return card({ title: heading }, lineChart({ x: axisName, y: { name }, lines, bands, size: "short" }));
  });
}

async function residualCard(fit, { population, kind }, controls) {
  const answer = await read(`/v1/fits/${fit.id}/residuals`, { population, kind });
  return card(
    {
      title: "Residuals",
      subtitle: "Red is more deaths than fitted. Diagonal streaks are a cohort effect that the model misses.",
      actions: [controls, exports(answer, `residuals-${shortId(fit.id)}`)],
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

function recordOf(fit) {
  const { model, shock_years, diagnostics, created_at, engine_version, data_sha256 } = fit;
  const written = (value) =>
    ["string", "boolean"].includes(typeof value) ? title(value) : JSON.stringify(value);
  const options = Object.entries(model).filter(([name, value]) => name !== "type" && value !== null);
  return facts(
    ...options.map(([name, value]) => [title(name), written(value)]),
    ...Object.entries(diagnostics.smoothing ?? {}).map(([name, value]) => [
      `${title(name)} used`,
      significant(value),
    ]),
    ["Shock years", shock_years.join(", ") || "None"],
    ["Data", sources(fit)],
    ["Fitted", moment(created_at)],
    ["Engine", engine_version],
    ["SHA-256 of the data", h("code", data_sha256)],
  );
}
