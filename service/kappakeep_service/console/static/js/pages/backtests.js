import { currentState } from "../address.js";
import { all } from "../api/client.js";
import { modelsFor, optionsOf } from "../api/description.js";
import { fill, h } from "../dom.js";
import { runs } from "../format.js";
import { chosenDataset, dataFields, noData, usualSelection } from "../forms/data.js";
import { folded, valuesIn } from "../forms/fields.js";
import { modelListFields, shockYearsField } from "../forms/models.js";
import { projectionFields, schemaFields } from "../forms/schema.js";
import { workbench } from "../forms/workbench.js";
import { pageHeader } from "../ui/layout.js";
import { empty } from "../ui/messages.js";
import { BACKTEST, backtestResult } from "./backtest-result.js";
import { setting } from "./fit/remedies.js";

const USUAL = { models: ["adaptive", "lee-carter", "apc", "cbd"], horizon: 10, origins: 10 };
const DESIGN = ["window", "window_years", "every", "level", "age_bands", "keep"];
const REMEDIES = {
  pandemic_scored: ({ years }) => setting(`Leave ${runs(years)} out of the scores`, { shock_years: years }),
};

export async function backtestsPage() {
  const [datasets, models] = await Promise.all([all("/v1/datasets"), modelsFor("backtest")]);
  const header = pageHeader({
    title: "Backtests",
    subtitle: "Fit each model up to a past year, and score its forecast on the years that followed.",
  });
  if (!datasets.length) return [header, noData()];
  const options = optionsOf(BACKTEST);
  return [
    header,
    workbench({
      title: "Design",
      presets: presetsFor(chosenDataset(datasets, currentState().data), models),
      fields: (values) => [
        dataFields(datasets, values.data),
        schemaFields(options, ["origin_range", "horizon"], values),
        shockYearsField(options, values, models, "Only years that you type are left out of the scores."),
        modelsAndOptions(models, options, values),
      ],
      action: "Run the backtest",
      request: (body) => ({ ...BACKTEST, body }),
      placeholder: empty(
        "Compare models on your data",
        "Run the backtest to rank them by accuracy and by the honesty of their intervals. Earlier runs are under Jobs.",
      ),
      show: (answer) => backtestResult(answer, REMEDIES),
    }),
  ];
}

/** The projection's options follow the list of models, since all of those must take them. */
function modelsAndOptions(models, options, values) {
  const list = modelListFields(models, values);
  const projection = h("div.fields.wide");
  function offer(given) {
    const chosen = models.filter(({ type }) => valuesIn(list).models.some((model) => model.type === type));
    fill(projection, projectionFields(options, given, chosen));
  }
  offer(values);
  list.addEventListener("input", () => offer(valuesIn(projection)));
  return [list, folded("Windows and scoring", schemaFields(options, DESIGN, values)), projection];
}

/**
 * The latest origins that have a whole horizon after them, and at least half of the years before. The horizon
 * stops short of the usual shock years, which would reward whichever model expects the most deaths.
 */
function presetsFor(dataset, models) {
  const [first, end] = usualSelection(dataset).year_range;
  const shock = Math.min(...models.flatMap((model) => model.usual_shock_years));
  const last = shock > (first + end) / 2 ? Math.min(end, shock - 1) : end;
  const horizon = Math.max(1, Math.min(USUAL.horizon, Math.floor((last - first) / 3)));
  const latest = last - horizon;
  const earliest = Math.max(latest - USUAL.origins + 1, Math.ceil((first + last) / 2));
  return {
    horizon,
    origin_range: [Math.min(earliest, latest), latest],
    models: USUAL.models.map((type) => ({ type })),
  };
}
