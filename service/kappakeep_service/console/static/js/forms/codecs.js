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

// In `2,5 2,6` the commas are decimal ones. Such items stay whole and are refused, rather than read as 2, 5, 2, 6.
const itemsIn = (text) => text.split(/[\s;]/.test(text) ? /[\s;]+,?|,(?!\d)/ : ",");
