import { tablesOf } from "../api/description.js";
import { distinct } from "../charts/colours.js";
import { lineChart } from "../charts/lines.js";
import { h } from "../dom.js";
import { briefPercent, fixed, percent, runs, significant, span, title } from "../format.js";
import { exports } from "../ui/exports.js";
import { card, columns } from "../ui/layout.js";
import { callout, notices } from "../ui/messages.js";
import { switchable } from "../ui/switchable.js";
import { numeric, table, text } from "../ui/table.js";
import { conventionsCard } from "./conventions.js";

export const BACKTEST = { method: "POST", path: "/v1/backtests" };

const MEASURES = {
  rmse_log: { name: "RMSE of ln m", format: (value) => fixed(value, 4) },
  mape: { name: "MAPE", format: percent, tick: briefPercent },
  crps: { name: "CRPS", format: (value) => fixed(value, 4) },
  log_score: { name: "Log score", format: (value) => fixed(value, 3) },
  coverage: { name: "Coverage", format: (value) => percent(value, 1), tick: briefPercent },
  sspe: { name: "SSPE", format: significant },
  sspel: { name: "SSPEL", format: significant },
};
const BREAKDOWNS = { by_horizon: "Years ahead", by_age: "Age", by_origin: "Origin" };

export function backtestResult(answer, remedies) {
  const result = answer.body;
  const measures = Object.entries(MEASURES).map(([measure, { name }]) => [measure, name]);
  const menu = { name: "measure", label: "Measure", options: measures };
  return [
    failures(result.models),
    notices(result.notices, remedies),
    scores(answer),
    switchable([menu], ({ measure }, controls) =>
      card(
        { title: `${MEASURES[measure].name} in detail`, actions: controls },
        columns(breakdowns(result.models, measure)),
      ),
    ),
    conventionsCard(result),
  ];
}

// A label is the model's type, and then whatever tells it from others of that type.
const labelOf = ({ label, model }) => label.replace(model.type, title(model.type));

/** Text with the models named as the table names them. */
function withTitles(words, models) {
  const types = models.map(({ model }) => model.type).sort((a, b) => b.length - a.length);
  return words.replace(new RegExp(`(?<![\\w=-])(${types.join("|")})(?![\\w-])`, "g"), (type) => title(type));
}

function failures(models) {
  const line = (model) => {
    const origins = model.failures.map(({ origin }) => origin).join(", ");
    return h("li", `${labelOf(model)} failed at ${origins}. ${model.failures[0].detail}`);
  };
  const failed = models.filter((model) => model.failures.length);
  return failed.length > 0 && callout("warning", "Failures", h("ul", failed.map(line)));
}

function scores(answer) {
  const { models, rankings, populations, ages, compared_origins, level, scale_verdict } = answer.body;
  // The scores pool these, which stop short of the horizon if the data does.
  const ahead = models.flatMap((model) => Object.keys(model.by_horizon).map(Number)).sort((a, b) => a - b);
  const column = ([measure, { name, format }]) =>
    numeric(name, ({ label, measures }) => {
      const value = format(measures?.[measure]);
      return rankings[measure]?.[0] === label ? h("strong.best", { title: "Best" }, value) : value;
    });
  const design = [
    populations.join(", "),
    `ages ${span(ages)}`,
    `origins ${runs(compared_origins)}`,
    `${runs([...new Set(ahead)])} ${ahead.at(-1) === 1 ? "year" : "years"} ahead`,
  ];
  return card(
    {
      title: "Scores",
      subtitle: design.join(" · "),
      actions: exports({ ...answer, tables: tablesOf(BACKTEST) }, "backtest"),
    },
    h("p", withTitles(scale_verdict, models)),
    table(
      [text("Model", (model) => h("span.wrapped", labelOf(model))), ...Object.entries(MEASURES).map(column)],
      models,
    ),
    h(
      "p.muted",
      `The best of each column is in bold: the lowest, or the coverage nearest to ${briefPercent(level)}.`,
    ),
  );
}

function breakdowns(models, measure) {
  const including = models.flatMap((model) =>
    Object.keys(BREAKDOWNS).flatMap((name) => Object.values(model[name]).map((scores) => scores[measure])),
  );
  return Object.entries(BREAKDOWNS).map(([breakdown, x]) => {
    const line = (model, n) => {
      const keys = Object.keys(model[breakdown]);
      return {
        label: labelOf(model),
        x: keys.map(Number),
        y: keys.map((key) => model[breakdown][key][measure]),
        ...distinct(n),
      };
    };
    const lines = models.map(line).filter(({ x }) => x.length);
    return lines.length > 0 && lineChart({ x, y: { ...MEASURES[measure], including }, lines, size: "short" });
  });
}
