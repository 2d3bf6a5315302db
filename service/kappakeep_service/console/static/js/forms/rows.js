// A list in a request, such as its models, which the user can lengthen and shorten.

import { fill, h } from "../dom.js";
import { valueAt } from "../paths.js";
import { button } from "../ui/buttons.js";
import { valuesIn } from "./fields.js";

/** `fieldsOf(values, path, number)` gives one row's fields, and `next(rows)` the values of a row to add. */
export function rowFields({ path, rows, fieldsOf, next, adding }) {
  const element = h("div.fields.wide");

  function edit(change) {
    show(change(valueAt(valuesIn(element), path)));
    for (const type of ["input", "change"]) element.dispatchEvent(new Event(type, { bubbles: true }));
    [...element.querySelectorAll(".model")].at(-1).querySelector("select, input").focus();
  }

  function show(list) {
    const row = (_, position) =>
      h(
        "div.model.wide",
        fieldsOf({ [path]: list }, `${path}.${position}`, position + 1),
        list.length > 1 && button("Remove", () => edit((now) => now.toSpliced(position, 1)), "quiet"),
      );
    const add = () => edit((now) => [...now, next(now)]);
    fill(element, list.map(row), h("div.wide", button(adding, add, "small")));
  }

  show(Array.isArray(rows) && rows.length ? rows : [{}]);
  return element;
}
