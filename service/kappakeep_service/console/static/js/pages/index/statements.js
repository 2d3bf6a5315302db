// Corrections and cessations.

import { link } from "../../address.js";
import { h } from "../../dom.js";
import { moment, title } from "../../format.js";
import { badge } from "../../ui/layout.js";
import { callout } from "../../ui/messages.js";

export const statementBadges = (statements) =>
  [...new Set(statements.map(({ kind }) => kind))].map((kind) => badge(title(kind), "bad"));

export const statementWarnings = (statements) =>
  statements.map(({ kind, index, vintage, reason, successor, issued_at }) =>
    callout(
      "warning",
      title(kind),
      h("p", `Of ${index} from vintage ${vintage}, stated ${moment(issued_at)}: ${reason}`),
      successor &&
        h("p", "Its successor is ", h("a", { href: link(`/indexes/${successor}`) }, successor), "."),
    ),
  );
