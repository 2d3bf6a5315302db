// The buttons that apply a warning's remedy to a fit, or to the form that projects it.

import { currentPath, currentState, go } from "../../address.js";
import { call, Problem } from "../../api/client.js";
import { noteOrigin } from "../../api/origins.js";
import { ends, runs, title } from "../../format.js";
import { rerun } from "../../forms/workbench.js";
import { nameOf } from "../../names.js";
import { button } from "../../ui/buttons.js";

const LONGEST_NAME = 200;
const ENOUGH_TOP_AGE = 89;

export const setting = (label, changes) => button(label, () => rerun(changes), "small");

/** The stored dataset that holds all of a fit's data, if there is one. */
export function sourceOf({ dataset_ids, populations, ages, years }, datasets) {
  const dataset = dataset_ids.length === 1 && datasets.find(({ id }) => id === dataset_ids[0]);
  const parts = Object.entries({ populations, ages, years });
  return dataset && parts.every(([name, all]) => all.every((one) => dataset[name].includes(one)))
    ? dataset
    : null;
}

export const selectionOf = ({ source, populations, ages, years }) => ({
  dataset_id: source.id,
  populations,
  age_range: ends(ages),
  year_range: ends(years),
});

/** Store a fit like this one, but for `data` and the `changes`, and give its id. */
async function refit(fit, remark, { data, ...changes }) {
  const shock_years = fit.shock_years.filter((year) => year <= (data?.year_range?.[1] ?? year));
  const name =
    changes.model && changes.model.type !== fit.model.type && !fit.name
      ? undefined
      : `${nameOf("fits", fit)}, ${remark}`.slice(-LONGEST_NAME);
  const body = { name, data: { ...selectionOf(fit), ...data }, model: fit.model, shock_years, ...changes };
  const request = { method: "POST", path: "/v1/fits", body };
  const { id, data_sha256 } = (await call(request)).body;
  if (!data && data_sha256 !== fit.data_sha256) {
    await call({ method: "DELETE", path: `/v1/fits/${id}` });
    const detail = "This fit's data is not a plain part of its dataset, so fit it again from the Fits page.";
    throw new Problem({ code: "other_data", detail });
  }
  noteOrigin(`/v1/fits/${id}`, request);
  return id;
}

export function remediesFor(fit) {
  const { model, source, ages, years, shock_years } = fit;

  // The new fit opens on the same tab, with the same inputs. This one stays as it is.
  function refitting(label, remark, changes) {
    async function action() {
      const { job, ...state } = currentState();
      const { dynamics, uncertainty, bootstrap, ...forAnyModel } = state;
      const kept = changes.model?.type === "adaptive" ? forAnyModel : state;
      go(currentPath().replace(fit.id, await refit(fit, remark, changes)), kept);
    }
    return source && button(label, action, "small");
  }

  // With none of its own, the other model has its usual shock years.
  const other = (type) => ({ model: { type }, shock_years: shock_years.length ? shock_years : undefined });
  const adaptive = () =>
    model.type !== "adaptive" && refitting("Refit with the adaptive model", "adaptive", other("adaptive"));
  const comparing = (type) => () =>
    source &&
    model.type !== type &&
    (type === "adaptive" || fit.populations.length === 1) &&
    button(
      `Compare with ${title(type)}`,
      async () => go("/comparisons", { fit_ids: [fit.id, await refit(fit, title(type), other(type))] }),
      "small",
    );
  const atAges = (first, last) =>
    first < last &&
    (first !== ages[0] || last !== ages.at(-1)) &&
    refitting(`Refit at ages ${first}–${last}`, `at ${first}–${last}`, {
      data: { age_range: [first, last] },
    });

  /** The longest run of ages that the warning does not name. */
  function withoutAges(notice) {
    const left = ages.filter((age) => !notice.ages.includes(age));
    const unbroken = [...Map.groupBy(left, (age, n) => age - n).values()];
    return left.length > 0 && atAges(...ends(unbroken.toSorted((a, b) => b.length - a.length)[0]));
  }

  const withShocks = ({ years: found }) => {
    const all = [...new Set([...shock_years, ...found])].filter((year) => years.includes(year)).sort();
    const label = `Refit with ${runs(all)} as ${all.length > 1 ? "shock years" : "a shock year"}`;
    return all.length > shock_years.length && refitting(label, `shocks ${runs(all)}`, { shock_years: all });
  };
  const lastingGap = () =>
    refitting("Refit with a gap that lasts", "lasting gap", {
      model: { ...model, settings: { ...model.settings, convergence: 0 } },
    });
  const withDynamics = (label, dynamics) =>
    setting(label, { dynamics: { ...currentState().dynamics, ...dynamics } });
  const simpler = comparing("lee-carter");

  return {
    advantage_fades: lastingGap,
    ages_without_deaths: withoutAges,
    cohorts_not_in_data: adaptive,
    constant_closure_too_light: () => setting("Use the usual closure", { closure: undefined }),
    correlation_lost: () => withDynamics("Use one random walk", { period: undefined, order: undefined }),
    far_from_trend: comparing("adaptive"),
    implausible_change: simpler,
    implausible_life_expectancy: simpler,
    last_years_missed: () => [
      currentState().jump_off !== "observed" &&
        setting("Start from the observed rates", { jump_off: "observed" }),
      adaptive(),
    ],
    low_top_age: () =>
      source && atAges(ages[0], Math.min(ENOUGH_TOP_AGE, source.ages.at(source.open_age ? -2 : -1))),
    noisy_kappa: () => [adaptive(), withDynamics("Use ARIMA(0,1,1)", { period: "arima", order: [0, 1, 1] })],
    opposing_trends: simpler,
    possible_shock_year: withShocks,
    rates_fall_with_age: simpler,
    rates_flatten: simpler,
    reference_of_other_sex: lastingGap,
    risk_spans_shock_years: ({ years: [first] }) =>
      refitting(`Refit up to ${first - 1}`, `to ${first - 1}`, {
        data: { year_range: [years[0], first - 1] },
      }),
    risk_with_reference: () =>
      refitting("Refit with no reference", "no reference", { model: { ...model, reference: [] } }),
    spline_at_age_zero: () => atAges(1, ages.at(-1)),
    too_few_deaths: withoutAges,
    trend_reverses: adaptive,
    unsteady_recalibration: simpler,
  };
}
