// The pages for valuation work: each is its address, its section of the navigation, and its function.

import { basesPage, basisPage } from "./bases.js";
import { bookPage, booksPage } from "./books.js";
import { curvePage, curvesPage } from "./curves.js";
import { experiencePage } from "./experience.js";
import { hedgesPage } from "./hedges.js";
import { newBasisPage } from "./new-basis.js";
import { newBookPage } from "./new-book.js";
import { newValuationPage } from "./new-valuation.js";
import { tablePage, tablesPage } from "./tables.js";
import { valuationPage } from "./valuation.js";
import { valuationsPage } from "./valuations.js";

export const routes = [
  [/^\/tables$/, "tables", tablesPage],
  [/^\/tables\/([\w-]+)$/, "tables", tablePage],
  [/^\/curves$/, "curves", curvesPage],
  [/^\/curves\/([\w-]+)$/, "curves", curvePage],
  [/^\/bases$/, "bases", basesPage],
  [/^\/new-basis$/, "bases", newBasisPage],
  [/^\/bases\/([\w-]+)(?:\/([a-z-]+))?$/, "bases", basisPage],
  [/^\/books$/, "books", booksPage],
  [/^\/new-book$/, "books", newBookPage],
  [/^\/books\/([\w-]+)$/, "books", bookPage],
  [/^\/valuations$/, "valuations", valuationsPage],
  [/^\/new-valuation$/, "valuations", newValuationPage],
  [/^\/valuations\/([\w-]+)(?:\/([a-z-]+))?$/, "valuations", valuationPage],
  [/^\/experience$/, "experience", experiencePage],
  [/^\/hedges$/, "hedges", hedgesPage],
];
