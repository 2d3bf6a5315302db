import { currentState, remember } from "../address.js";
import { fill, h } from "../dom.js";
import { failure, waiting } from "./messages.js";

/**
 * A view with menus, whose choices are kept in the address. A menu is `{ name, label, options, initial }`,
 * with `[value, text]` options. `draw` gets the chosen values and the menus' elements.
 */
export function switchable(menus, draw) {
  const element = h("div.stack", waiting());
  let latest;

  async function redraw(changed) {
    const chosen = (latest = Object.fromEntries(menus.map((menu) => [menu.name, choiceIn(menu)])));
    const controls = menus.map((menu) => menuElement(menu, chosen[menu.name], () => redraw(menu.name)));
    let content;
    try {
      content = await draw(chosen, controls);
    } catch (error) {
      content = [h("div.actions", controls), failure(error)];
    }
    if (chosen !== latest) return;
    fill(element, content);
    if (changed) element.querySelector(`select[name=${changed}]`)?.focus({ preventScroll: true });
  }

  redraw();
  return element;
}

function choiceIn({ name, options, initial }) {
  const values = options.map(([value]) => value);
  return [currentState().view?.[name], initial, values[0]].find((value) => values.includes(value));
}

function menuElement({ name, label, options }, chosen, changed) {
  function onchange({ target }) {
    remember({ view: { ...currentState().view, [name]: options[target.selectedIndex][0] } });
    changed();
  }
  const items = options.map(([value, text]) => h("option", { selected: value === chosen }, text));
  return options.length > 1 && h("label.menu", h("span", label), h("select", { name, onchange }, items));
}

export const populationMenu = (populations) => ({
  name: "population",
  label: "Population",
  options: populations.map((name) => [name, name]),
});
