// What the console calls the fields of a book.

/** All that a column can be mapped to, under the headings of a menu. */
export const BOOK_FIELDS = {
  Member: {
    id: "Member's id",
    date_of_birth: "Date of birth",
    age: "Age",
    entry_age: "Age at entry",
    sex: "Sex",
    population: "Population",
    count: "Number of lives",
    mortality_multiplier: "Mortality multiplier",
  },
  Pension: {
    amount: "Yearly amount",
    monthly_amount: "Monthly amount",
    frequency: "Payments a year",
    timing: "Arrears or advance",
    escalation: "Escalation",
    revaluation: "Revaluation",
    start_date: "Start date",
    pension_age: "Pension age",
    deferral: "Deferral in years",
    deferral_months: "Deferral in months",
    term: "Term in years",
    term_months: "Term in months",
    guarantee: "Guarantee in years",
    guarantee_months: "Guarantee in months",
  },
  Spouse: {
    reversion: "Spouse's share",
    proportion_married: "Proportion married",
    spouse_date_of_birth: "Spouse's date of birth",
    spouse_age: "Spouse's age",
    spouse_age_difference: "Spouse's age difference",
    spouse_sex: "Spouse's sex",
    spouse_population: "Spouse's population",
    spouse_mortality_multiplier: "Spouse's mortality multiplier",
  },
  "Joining and leaving": {
    entry_date: "Entry date",
    exit_date: "Exit date",
    exit_reason: "Exit reason",
    death_date: "Date of death",
  },
};

const LABELS = new Map(Object.values(BOOK_FIELDS).flatMap(Object.entries));
const OPTIONS = new Map([
  ["as_of", "Date of the extract"],
  ["before_pension", "Rates before pension"],
  ["codes", "Your codes"],
  ["date_order", "Order of dates"],
]);
// The service's words for what the console does with menus, or shows by name.
const PHRASES = [
  [/members\[\d+\] \(id ('[^']*')\)/g, "Member $1"],
  [
    /(members|contracts)\[(\d+)\]/g,
    (_, list, n) => `${list === "members" ? "Row" : "Contract"} ${Number(n) + 1}`,
  ],
  [/[0-9a-f]{8}-[0-9a-f-]{27} \(('[^']*')\)/g, "$1"],
  [/name it in `?labels`?/, "mark it “Only a label”"],
  [", in a file by columns", ""],
  [/(?<=date_order) to '\w+'( or '\w+')?/, ""],
  [/[^.]*\bcodes\b[^{]*\{.*\}\.?/, " Say what they mean under “Your codes”."],
];
const NAME = /(?<!\w)'[^']*'|"[^"]*"|\S+\.[a-z]+|`([a-z_]+)`|\b([a-z]+(?:_[a-z]+)+)\b/g;

/** A field's label. Any other name is the user's own, and stays as it is. */
export const fieldLabel = (name) => LABELS.get(name) ?? name;

/** A message with our labels in place of the names of fields. What is in quotes is the user's own. */
export const inBookWords = (message) =>
  PHRASES.reduce((text, phrase) => text.replace(...phrase), message).replace(NAME, (whole, quoted, bare) => {
    const label = LABELS.get(quoted ?? bare) ?? OPTIONS.get(quoted ?? bare);
    return label ? `“${label}”` : whole;
  });
