// Stored books, and their rows as they were understood.

import { link, reload } from "../../address.js";
import { call, read } from "../../api/client.js";
import { brief, briefPercent, day, fixed } from "../../format.js";
import { everything, fileName, nameOf } from "../../names.js";
import { confirmedButton, linkButton } from "../../ui/buttons.js";
import { exports } from "../../ui/exports.js";
import { figures, later, pageHeader } from "../../ui/layout.js";
import { empty } from "../../ui/messages.js";
import { numeric, text } from "../../ui/table.js";
import { BOOK_FIELDS, fieldLabel } from "./book-fields.js";
import { wayBackFrom } from "./new-book.js";
import {
  dateColumn,
  moneyLike,
  noticesOf,
  recordCard,
  rowsCard,
  storedHeader,
  storedList,
} from "./stored.js";

const ROWS_AT_A_TIME = 500;
const IN_PERCENT = [
  "escalation",
  "revaluation",
  "reversion",
  "proportion_married",
  "mortality_multiplier",
  "spouse_mortality_multiplier",
];
const ERASING =
  "The members' rows go for good, with each member's value in every valuation. Totals and groups stay, but the book cannot be valued or studied again.";

export const usable = (books) => books.filter(({ erased }) => !erased);

export async function booksPage() {
  const books = await everything("books");
  const create = () => linkButton("Upload a book", link("/new-book"), "primary");
  return [
    pageHeader({
      title: "Books",
      subtitle: "The members to be valued or studied.",
      actions: books.length > 0 && create(),
    }),
    books.length
      ? storedList("books", books, [
          numeric("Rows", ({ count }) => fixed(count)),
          numeric("Yearly amounts", ({ total_amount }) => fixed(total_amount)),
          dateColumn("Extract of", ({ as_of }) => as_of),
          text("Members", ({ erased }) => (erased ? "Erased" : "Kept")),
        ])
      : empty("No books yet", "Upload an extract of your members as you keep it.", create()),
  ];
}

export async function bookPage(id) {
  const answer = await read(`/v1/books/${id}`);
  const book = answer.body;
  const back = wayBackFrom(id);
  const again = () =>
    back
      ? confirmedButton(
          "Read the file again",
          "This book is deleted, and you go back to its file and columns.",
          back,
          "small",
        )
      : linkButton("Upload it again", link("/new-book"), "small");
  const erase = () => call({ method: "DELETE", path: `/v1/books/${id}/members` }).then(reload);
  return [
    storedHeader("books", book, {
      actions: [
        !book.erased && [
          linkButton("Value it", link("/new-valuation", { book_id: id }), "small"),
          linkButton("Study its deaths", link("/experience", { book_id: id }), "small"),
          back && again(),
          confirmedButton("Erase the rows", ERASING, erase, "small"),
        ],
      ],
    }),
    noticesOf(book, again, { open: true }),
    figures(
      ["Rows", fixed(book.count)],
      [
        "Yearly amounts",
        moneyLike(book.total_amount)(book.total_amount),
        "Of all rows, with any who have left",
      ],
      book.as_of && ["Date of the extract", day(book.as_of)],
    ),
    book.erased
      ? empty("The rows have been erased", "The book's totals stay, as do those of its valuations.")
      : later(() =>
          rowsCard(
            `/v1/books/${id}/members`,
            ROWS_AT_A_TIME,
            {
              title: "Members",
              subtitle: "As they were understood.",
              actions: (rows) => exports(rows, fileName(nameOf("books", book))),
            },
            (rows) => memberColumns(book, rows),
          ),
        ),
    recordCard(
      book,
      ["Fields", book.fields.map(fieldLabel).join(", ")],
      book.labels.length > 0 && ["Labels", book.labels.join(", ")],
    ),
  ];
}

function memberColumns({ fields, labels }, rows) {
  const usual = Object.values(BOOK_FIELDS).flatMap(Object.keys);
  function column(name, isField) {
    const heading = isField ? fieldLabel(name) : name;
    if (!rows.some((row) => typeof row[name] === "number"))
      return text(heading, ([, row]) => row[name] ?? "");
    const format = IN_PERCENT.includes(name)
      ? briefPercent
      : name === "amount"
        ? (value) => fixed(value, 2)
        : brief;
    return numeric(heading, ([, row]) => (row[name] == null ? "" : format(row[name])));
  }
  return [
    numeric("Row", ([number]) => number),
    ...usual.filter((name) => fields.includes(name)).map((name) => column(name, true)),
    ...labels.map((name) => column(name, false)),
  ];
}
