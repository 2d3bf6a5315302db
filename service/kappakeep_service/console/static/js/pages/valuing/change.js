// The steps from an earlier valuation to this one.

import { link } from "../../address.js";
import { h } from "../../dom.js";
import { day, percent, title } from "../../format.js";
import { workbench } from "../../forms/workbench.js";
import { everything } from "../../names.js";
import { linkButton } from "../../ui/buttons.js";
import { exports } from "../../ui/exports.js";
import { card, figures, later } from "../../ui/layout.js";
import { empty } from "../../ui/messages.js";
import { numeric, table, text } from "../../ui/table.js";
import { waterfall } from "./charts.js";
import { storedField } from "./inputs.js";
import { opening } from "./remedies.js";
import { askInWords, moneyLike, noticesOf, signed } from "./stored.js";

export const changeTab = (valuation) =>
  later(async () => {
    const earlier = (await everything("valuations"))
      .filter(
        ({ id, erased, valuation_date }) =>
          id !== valuation.id && !erased && valuation_date <= valuation.valuation_date,
      )
      .toSorted((a, b) => b.valuation_date.localeCompare(a.valuation_date));
    if (!earlier.length) {
      const create = linkButton("Value a book", link("/new-valuation"), "primary");
      return empty(
        "No earlier valuation",
        "A change runs from a valuation of this date or an earlier one, whose rows are kept.",
        create,
      );
    }
    return workbench({
      title: "Analysis of change",
      fields: (values) => storedField({ path: "from", label: "From" }, "valuations", earlier, values.from),
      action: "Analyse",
      ask: askInWords,
      request: (query) => ({ path: `${valuation.path}/change`, query }),
      placeholder: empty(
        "Choose the earlier valuation",
        "Members are matched by their ids, and both books are valued again step by step.",
      ),
      show: (answer) => changeResult(answer, `${valuation.file}-change`),
    });
  });

export function changeResult(answer, file = "change") {
  const { start, end, difference, from_id, to_id, from_date, to_date } = answer.body;
  const money = moneyLike(end);
  // A warning may be either valuation's, and each one's page has the remedies for its own.
  const remedy = () => [
    opening("Open the earlier valuation", `/valuations/${from_id}`),
    opening("Open the later valuation", `/valuations/${to_id}`),
  ];
  const steps = answer.body.steps.map((step) => ({ ...step, label: title(step.name) }));
  const share = (amount) => signed((value) => percent(value))(start ? amount / start : null);
  const columns = [
    text("Step", ({ label }) => label),
    numeric("Amount", ({ amount }) => signed(money)(amount)),
    numeric("Of the start", ({ amount }) => share(amount)),
    text("What it is", ({ description }) => h("span.wrapped", description)),
  ];
  return [
    noticesOf(answer.body, remedy),
    figures(
      ["Start", money(start), day(from_date)],
      ["End", money(end), day(to_date)],
      ["Change", signed(money)(difference), `${share(difference)} of the start`],
    ),
    card(
      { title: "Steps", actions: exports(answer, file) },
      waterfall(steps, signed(money)),
      table(columns, steps),
    ),
  ];
}
