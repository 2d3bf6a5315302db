// Numbers and names as people read them. Downloads keep every digit.

const NONE = "–";
const SYMBOLS = {
  alpha: "α",
  beta: "β",
  drift: "Drift",
  gamma: "γ",
  improvement: "Improvement",
  kappa: "κ",
  omega: "ω",
};
const NAMES = {
  ar1: "AR(1)",
  arima110: "ARIMA(1,1,0)",
  "coale-kisker": "Coale–Kisker",
  false: "No",
  m: "Central death rate m",
  "p-spline": "P-spline",
  "k-forward": "K-forward",
  "one-year-var": "One-year value at risk",
  "q-forward": "q-forward",
  "s-forward": "S-forward",
  q: "Probability of death q",
  "semi-parametric": "Semi-parametric",
  true: "Yes",
};
const INITIALS = /\b(acf|apci?|arima|cbd|svd)\b/g;
const SURNAMES = /lee.carter|li.lee|renshaw.haberman/;

const written = (value, options) =>
  value == null
    ? NONE
    : value.toLocaleString("en-GB", { signDisplay: "negative", ...options }).replace("-", "−");

export const fixed = (value, places = 0) =>
  written(value, { minimumFractionDigits: places, maximumFractionDigits: places });

/** With at least this many decimals, and more if the value has them. */
export const padded = (value, places) =>
  written(value, { minimumFractionDigits: places, maximumFractionDigits: 12 });

/** Significant digits, except that the whole part is never rounded. */
export const significant = (value, digits = 4) =>
  Math.abs(value) >= 10 ** digits || !value
    ? fixed(value)
    : written(value, { minimumSignificantDigits: digits, maximumSignificantDigits: digits });

/** With no trailing zeros, for ticks and for numbers that a user chose. */
export const brief = (value, digits = 6) => written(value, { maximumSignificantDigits: digits });

export const percent = (value, places = 2) => (value == null ? NONE : `${fixed(100 * value, places)}%`);

export const briefPercent = (value) => `${brief(100 * value)}%`;

export const ends = (values) => [values[0], values.at(-1)];

export const span = (values) => [...new Set(ends(values))].join("–");

/** Ascending whole numbers, with each unbroken run as a span: 2001–2004, 2007. */
export function runs(values) {
  const unbroken = Map.groupBy(values, (value, n) => value - n);
  return [...unbroken.values()].map(span).join(", ") || NONE;
}

export const count = (number, noun, plural = `${noun}s`) =>
  `${fixed(number)} ${number === 1 ? noun : plural}`;

export function moment(timestamp) {
  const options = { dateStyle: "medium", timeStyle: "short", timeZone: "UTC" };
  return timestamp ? `${new Date(timestamp).toLocaleString("en-GB", options)} UTC` : NONE;
}

export const day = (timestamp) =>
  timestamp
    ? new Date(timestamp).toLocaleDateString("en-GB", { dateStyle: "medium", timeZone: "UTC" })
    : NONE;

const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A model, an option or one of its values: `lee-carter` is Lee–Carter, and `edge_cohorts` Edge cohorts. */
export function title(name) {
  if (Object.hasOwn(NAMES, name)) return NAMES[name];
  const words = String(name).replace(SURNAMES, (pair) => pair.split(/[-_]/).map(capital).join("–"));
  return capital(words.replace(/[-_]/g, " ").replace(INITIALS, (letters) => letters.toUpperCase()));
}

/** `kappa2.male` is κ₂ (male). */
export function symbol(series) {
  const [, letters, digits, population] = series.match(/^([^.]*?)(\d*)(?:\.(.*))?$/s);
  const subscript = digits.replace(/\d/g, (digit) => "₀₁₂₃₄₅₆₇₈₉"[digit]);
  return `${SYMBOLS[letters] ?? letters}${subscript}${population ? ` (${population})` : ""}`;
}

export const ageSpan = ({ ages, open_age }) => span(ages) + (open_age ? "+" : "");

/** What a dataset, a fit or a vintage covers. */
export const coverage = (covered) =>
  `${covered.populations.join(", ")} · ages ${ageSpan(covered)} · ${span(covered.years)}`;
