// Notices, errors and the states in which there is nothing to show.

import { h } from "../dom.js";
import { ADVICE } from "./advice.js";
import { inWords } from "./words.js";

const MOST_WARNINGS = 4;

/** The service's text, with what it puts in backticks set as code. */
export const prose = (text) => text.split(/`([^`]+)`/).map((part, n) => (n % 2 ? h("code", part) : part));

export const callout = (tone, heading, ...content) =>
  h(`div.callout.${tone}`, h("strong", heading), h("div", content));

/**
 * Warnings, each with what to do about it, and then the notes, which are folded unless `open`. `remedies` has, by
 * code, a function from a warning to the buttons that apply its remedy.
 */
export function notices(all, remedies = {}, { open = false } = {}) {
  const [warnings, notes] = ["warning", "info"].map((wanted) =>
    all.filter(({ severity }) => severity === wanted),
  );
  const list = (items) =>
    h(
      "ul",
      items.map((notice) => warningItem(notice, remedies[notice.code]?.(notice))),
    );
  const rest = warnings.slice(MOST_WARNINGS);
  return [
    warnings.length > 0 &&
      callout(
        "warning.notices",
        warnings.length > 1 ? `${warnings.length} warnings` : "Warning",
        list(warnings.slice(0, MOST_WARNINGS)),
        rest.length > 0 && h("details", h("summary", `${rest.length} more`), list(rest)),
      ),
    notes.length > 0 &&
      h(
        "details.callout.note",
        { open },
        h(
          "summary",
          notes.length > 1 ? `${notes.length} notes on what was assumed` : "1 note on what was assumed",
        ),
        h(
          "ul",
          notes.map(({ message }) => h("li", prose(inWords(message)))),
        ),
      ),
  ];
}

function warningItem({ code, message }, buttons) {
  // The heading already says that it is a warning.
  const text = message.replace(/^Warning: ([a-z]?)/, (_, first) => first.toUpperCase());
  const actions = h("div.actions", buttons);
  return h(
    "li",
    { "data-code": code },
    h("p", prose(inWords(text))),
    Object.hasOwn(ADVICE, code) && h("p.advice", h("strong", "What to do: "), prose(inWords(ADVICE[code]))),
    actions.hasChildNodes() && actions,
  );
}

/** Leaving a page ends its requests, which is no failure. Any error but a refusal is a bug, and is logged. */
export function failure(error) {
  if (error.name === "AbortError") return null;
  if (typeof error.code !== "string") reportError(error);
  const element = callout("error", "Error", prose(inWords(error.message)));
  element.role = "alert";
  return element;
}

export const empty = (heading, text, ...actions) =>
  h("div.empty", h("h2", heading), h("p", text), actions.length > 0 && h("div.actions", actions));

export const waiting = (text = "Loading…") => h("div.waiting", { role: "status" }, h("span.spinner"), text);
