import { link } from "../../address.js";
import { optionsOf } from "../../api/description.js";
import { day } from "../../format.js";
import { folded, selectField } from "../../forms/fields.js";
import { schemaFields } from "../../forms/schema.js";
import { workbench } from "../../forms/workbench.js";
import { choicesOf, everything, nameOf } from "../../names.js";
import { pageHeader } from "../../ui/layout.js";
import { empty } from "../../ui/messages.js";
import { usable } from "./books.js";
import {
  bookAndBasis,
  checkPercent,
  dateField,
  dependentFields,
  lastYearEnd,
  LEAST_LIKELY,
  refusal,
} from "./inputs.js";
import { askInWords, firstSteps } from "./stored.js";
import { openStored } from "./storing.js";

const NEW_VALUATION = { method: "POST", path: "/v1/valuations" };
const LONGEST_NAME = 200;
const WORDING = {
  interest_rate: { help: "Effective a year.", wide: true },
  name: { wide: true, placeholder: "The book and the date" },
  within_year: { label: "Deaths within a year", wide: true },
  quantiles: { wide: true },
};

const usualFor = (book) => ({ valuation_date: book?.as_of ?? lastYearEnd() });

/** A link to the form, filled in as a stored valuation was. */
export function sameAgain(valuation) {
  const names = Object.keys(optionsOf(NEW_VALUATION)).filter(
    (name) => name !== "name" && valuation[name] != null,
  );
  return link("/new-valuation", Object.fromEntries(names.map((name) => [name, valuation[name]])));
}

export async function newValuationPage() {
  const [stored, bases, curves] = await Promise.all(["books", "bases", "curves"].map(everything));
  const books = usable(stored);
  const header = pageHeader({ parent: ["Valuations", link("/valuations")], title: "Value a book" });
  const missing = firstSteps({ books, bases }, "A valuation is a book of members on a basis of mortality.");
  if (missing) return [header, missing];

  function fields(values, change) {
    const fieldsOf = (...names) => schemaFields(optionsOf(NEW_VALUATION), names, values, WORDING);
    const { usual, main, groups, rare } = bookAndBasis(books, bases, values, change, usualFor);
    return [
      main,
      dateField(
        {
          path: "valuation_date",
          label: "Valuation date",
          help: "Members are valued at the start of this day.",
        },
        values.valuation_date ?? usual.valuation_date,
      ),
      selectField(
        { path: "curve_id", label: "Discount on", wide: true },
        [[undefined, "A flat rate"], ...choicesOf("curves", curves)],
        values.curve_id,
        () => change({}),
      ),
      !values.curve_id && fieldsOf("interest_rate"),
      fieldsOf("name"),
      groups && folded("Groups", groups),
      folded("Risk and conventions", [
        fieldsOf("simulations", "seed", "confidence", "quantiles", "within_year"),
        rare,
      ]),
    ];
  }

  function request(values) {
    if (!values.valuation_date) throw refusal("Give a date.", "valuation_date");
    if (!values.curve_id && values.interest_rate == null)
      throw refusal("Choose a curve, or give the interest rate below.", "curve_id");
    const book = books.find(({ id }) => id === values.book_id);
    const name = book && `${nameOf("books", book)} at ${day(values.valuation_date)}`.slice(-LONGEST_NAME);
    return { ...NEW_VALUATION, body: { name, ...values } };
  }

  return [
    header,
    workbench({
      title: "Book, basis and date",
      fields: (values) => dependentFields(values, fields),
      action: "Value",
      request,
      ask: (sent, onJob) =>
        checkPercent("Interest rate", sent.body.interest_rate, LEAST_LIKELY.rate).then(() =>
          askInWords(sent, onJob),
        ),
      placeholder: empty(
        "Nothing is valued yet",
        "The result is stored with all that is needed to repeat it: the best estimate, its risk, cash flows and each member's value.",
      ),
      show: (answer) => openStored("valuations", answer),
    }),
  ];
}
