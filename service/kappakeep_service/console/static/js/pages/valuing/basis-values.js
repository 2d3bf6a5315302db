// Between the form for a basis and its definition. A source is `table:ID`, `fit:ID` or `fit:ID:population`.

import { flatten, valueAt } from "../../paths.js";

export const SEXES = ["male", "female"];
export const ONE = "one";
export const STATES = ["before_pension", "widowed"];
export const CONVERGENCE = {
  from_year: undefined,
  period_years: 10,
  cohort_years: 20,
  cohort_share: 0.5,
  starting_slope: 0,
};

// What the service fills in for a fit, so that the form need not say it.
const FILLED_IN = { closure: "kannisto", jump_off: "fitted", period: "random-walk", uncertainty: "drift" };

export const groupsOf = ({ lives }) => (lives === ONE ? [ONE] : SEXES);

function referenceTo(source) {
  if (!source) return undefined;
  const [kind, id, ...population] = String(source).split(":");
  return { [`${kind}_id`]: id, population: population.join(":") || undefined };
}

const withoutBlanks = (object) => JSON.parse(JSON.stringify(object));

export function definitionOf(values) {
  const { name, year, long_term_rate, age_shift, risk, within_year } = values;
  const convergence = Object.fromEntries(Object.keys(CONVERGENCE).map((key) => [key, values[key]]));
  function population(own = {}) {
    const improvements = withoutBlanks({ ...referenceTo(own.improvements), long_term_rate, ...convergence });
    return {
      base: { ...referenceTo(own.base), year },
      improvements: Object.keys(improvements).length ? improvements : undefined,
      multiplier: own.multiplier,
      age_shift,
      ...Object.fromEntries(STATES.map((state) => [state, referenceTo(own[state])])),
      risk: referenceTo(risk),
    };
  }
  const rates =
    values.lives === ONE
      ? population(values[ONE])
      : { populations: Object.fromEntries(SEXES.map((sex) => [sex, population(values[sex])])) };
  return withoutBlanks({ name, ...rates, within_year });
}

/** The values from which the form makes this stored basis again, or null if it says more than the form can. */
export function formValuesOf(basis, fits) {
  const names = Object.keys(basis.populations);
  const isOne = names.length === 1;
  if (!isOne && names.toSorted().join() !== SEXES.toSorted().join()) return null;
  // The form cannot name a single population, though a fit gives it its own name.
  if (isOne && names[0] !== "default" && !basis.populations[names[0]].base.fit_id) return null;
  const isJoint = (id) => fits.find((fit) => fit.id === id)?.populations.length > 1;
  function sourceOf(reference, byName = false) {
    const { table_id, fit_id, population } = reference ?? {};
    if (table_id) return `table:${table_id}`;
    return fit_id && `fit:${fit_id}${isJoint(fit_id) && !byName ? `:${population}` : ""}`;
  }
  const own = (rates) => ({
    ...Object.fromEntries(["base", "improvements", ...STATES].map((key) => [key, sourceOf(rates[key])])),
    multiplier: rates.multiplier,
  });
  const first = basis.populations[names[0]];
  const values = withoutBlanks({
    lives: isOne ? ONE : undefined,
    ...Object.fromEntries(names.map((name) => [isOne ? ONE : name, own(basis.populations[name])])),
    year: first.base.year ?? undefined,
    ...Object.fromEntries(
      ["long_term_rate", ...Object.keys(CONVERGENCE)].map((key) => [
        key,
        first.improvements?.[key] ?? undefined,
      ]),
    ),
    age_shift: first.age_shift,
    risk: sourceOf(first.risk, !isOne) ?? undefined,
    within_year: basis.within_year,
  });
  const made = definitionOf(values);
  const isKept = (name) =>
    flatten(basis.populations[name]).every(([path, value]) => {
      const given = valueAt(isOne ? made : made.populations[name], path);
      if (value == null || given != null)
        return JSON.stringify(value ?? null) === JSON.stringify(given ?? null);
      const [reference, key] = [basis.populations[name][path.split(".")[0]], path.split(".").at(-1)];
      if (key === "population") return reference.fit_id && (value === name || !isJoint(reference.fit_id));
      return key === "year" ? value === values.year : value === FILLED_IN[key];
    });
  return names.every(isKept) ? values : null;
}
