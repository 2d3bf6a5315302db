// Between a request's values and the text of a field. A codec is `{ write, parse }`.

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** Text that is not a number goes to the service as it is, to be refused in the service's words. */
function numberFrom(text, powerOfTen = 0) {
  if (!NUMBER.test(text)) return text;
  // Shifting the exponent gives 0.041 for 4.1%, where dividing would give 0.040999999999999995.
  const [digits, exponent = 0] = text.split(/e/i);
  const number = Number(`${digits}e${Number(exponent) + powerOfTen}`);
  return Number.isFinite(number) ? number : text;
}

export const asText = { write: String, parse: String };

export const asNumber = { write: String, parse: (text) => numberFrom(text) };

export const asPercent = {
  write: (value) => String(numberFrom(String(value), 2)),
  parse: (text) => numberFrom(text.replace(/\s*%$/, ""), -2),
};

export const asPair = {
  write: (pair) => [pair].flat().join("-"),
  parse: (text) => text.split(/[-–]/).map(asNumber.parse),
};

export const asList = (item) => ({
  write: (values) => (Array.isArray(values) ? values : [values]).map(item.write).join(", "),
  parse: (text) => itemsIn(text).filter(Boolean).map(item.parse),
});

/** Names may hold spaces. */
export const asNames = {
  write: asList(asText).write,
  parse: (text) => text.split(/\s*,\s*/).filter(Boolean),
};

/** Years and spans of them, as in `1918, 2020-2022`. A blank field sends nothing, so the empty list is `none`. */
export const asYears = {
  write: (years) => asList(asNumber).write(years) || "none",
  parse(text) {
    if (/^none$/i.test(text)) return [];
    const years = asList({ parse: yearsIn }).parse(text.replace(/\s*[-–]\s*/g, "-"));
    return years.length ? years.flat() : text;
  },
};

function yearsIn(text) {
  const [first, last] =
    text
      .match(/^(\d{4})-(\d{4})$/)
      ?.slice(1)
      .map(Number) ?? [];
  return first <= last ? Array.from({ length: last - first + 1 }, (_, n) => first + n) : numberFrom(text);
}

// In `2,5 2,6` the commas are decimal ones. Such items stay whole and are refused, rather than read as 2, 5, 2, 6.
const itemsIn = (text) => text.split(/[\s;]/.test(text) ? /[\s;]+,?|,(?!\d)/ : ",");
