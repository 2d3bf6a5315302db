// A field is an element that knows the path of its value in a request, and how to read it.

import { h, newId } from "../dom.js";
import { nest } from "../paths.js";
import { prose } from "../ui/messages.js";
import { inWords } from "../ui/words.js";
import { asNumber } from "./codecs.js";

const readers = new WeakMap();

export const fieldsIn = (root) => [...root.querySelectorAll("[data-field]")];

/** The body that the fields describe. Blank fields and those at their default are left out. */
export function valuesIn(root) {
  const entries = fieldsIn(root).map((element) => [element.dataset.field, readers.get(element)()]);
  return nest(entries.filter(([, value]) => value !== undefined));
}

/**
 * `spec` is `{ path, label, help, hint, fallback, wide }`. A `hint` is always on show, and `fallback` is the value
 * that the service would assume.
 */
export function field(spec, control, read) {
  const { path, label, help, hint, fallback, wide } = spec;
  const [id, helpId, hintId, errorId] = [newId(), newId(), newId(), newId()];
  const input = control.matches("[role=group]") ? control : (control.querySelector("input") ?? control);
  input.id = id;
  input.setAttribute("aria-labelledby", `${id}-label`);
  input.setAttribute("aria-describedby", [errorId, hint && hintId, helpId].filter(Boolean).join(" "));
  const explanation = h("p.help", { id: helpId, hidden: true }, prose(inWords(help ?? "", [])));
  const element = h(
    "div.field",
    { "data-field": path },
    h("div.label", h("label", { id: `${id}-label`, for: id }, label), help && helpButton(explanation)),
    control,
    hint && h("p.help", { id: hintId }, prose(hint)),
    explanation,
    h("p.field-error", { id: errorId, role: "alert" }),
  );
  element.classList.toggle("wide", Boolean(wide));
  readers.set(element, () => (JSON.stringify(read()) === JSON.stringify(fallback) ? undefined : read()));
  return element;
}

function helpButton(explanation) {
  function onclick({ target }) {
    explanation.hidden = !explanation.hidden;
    target.ariaExpanded = String(!explanation.hidden);
  }
  return h(
    "button.explain",
    { type: "button", "aria-label": "Explain", "aria-expanded": "false", onclick },
    "?",
  );
}

/** `choices` are `[value, text]` pairs. Any other value, as a link may hold, is kept for the service to refuse. */
export function selectField(spec, choices, value, changed = () => {}) {
  const isKnown = value == null || choices.some(([choice]) => choice === value);
  const options = isKnown ? choices : [[value, `Unknown: ${value}`], ...choices];
  const select = h(
    "select",
    options.map(([choice, text]) => h("option", { selected: choice === value }, text)),
  );
  const read = () => options[select.selectedIndex][0];
  select.addEventListener("change", () => changed(read()));
  return field(spec, select, read);
}

export function checkField(spec, value) {
  const input = h("input", { type: "checkbox", checked: value === true });
  const element = field({ ...spec, wide: true }, input, () => input.checked);
  element.querySelector(".label").prepend(input);
  return element;
}

/**
 * Its value lists the names in the order in which they were ticked, which some models care about. A choice is a
 * name, or a `[name, text]` pair. `spec.stacked` gives each a line.
 */
export function ticksField(spec, choices, value) {
  const known = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, choice]));
  // As in a menu, what a link names is kept for the service to refuse.
  const unknown = value.filter((name) => known.every(([other]) => other !== name));
  let ticked = value;
  function box([name, text]) {
    const onchange = ({ target }) => {
      ticked = target.checked ? [...ticked, name] : ticked.filter((other) => other !== name);
    };
    return h("label", h("input", { type: "checkbox", checked: ticked.includes(name), onchange }), text);
  }
  const pairs = [...unknown.map((name) => [name, `Unknown: ${name}`]), ...known];
  const placeOf = (name) => (value.includes(name) ? value.indexOf(name) : value.length);
  if (spec.stacked) pairs.sort(([a], [b]) => placeOf(a) - placeOf(b));
  const group = h(`div.ticks${spec.stacked ? ".stacked" : ""}`, { role: "group" }, pairs.map(box));
  return field({ ...spec, wide: true }, group, () => ticked);
}

export function rangeField(spec, value) {
  const inputs = ["from", "to"].map((end, n) =>
    h("input", { inputmode: "numeric", "aria-label": `${spec.label} ${end}`, value: value?.[n] }),
  );
  const texts = () => inputs.map((input) => input.value.trim());
  const read = () => (texts().some(Boolean) ? texts().map(asNumber.parse) : undefined);
  return field({ ...spec, wide: true }, h("div.range", { role: "group" }, inputs[0], "to", inputs[1]), read);
}

/** `spec` may add a `unit` and a `placeholder`. */
export function typedField(spec, codec, value) {
  const input = h("input", {
    value: value == null ? "" : codec.write(value),
    placeholder: spec.placeholder,
    autocomplete: "off",
    spellcheck: "false",
  });
  const read = () => (input.value.trim() ? codec.parse(input.value.trim()) : undefined);
  return field(spec, spec.unit ? h("div.with-unit", input, h("span", spec.unit)) : input, read);
}

/** Fields that stay folded until they are wanted, or one of them is not at its default. */
export function folded(summary, fields) {
  const element = h("details.more", h("summary", summary), h("div.fields", fields));
  element.open = Object.keys(valuesIn(element)).length > 0;
  return element;
}
