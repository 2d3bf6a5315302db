// Notices, errors and the states in which there is nothing to show.

import { h } from "../dom.js";

const MOST_NOTES = 6;

/** The service's text, with what it puts in backticks set as code. */
export const prose = (text) => text.split(/`([^`]+)`/).map((part, n) => (n % 2 ? h("code", part) : part));

export const callout = (tone, heading, ...content) =>
  h(`div.callout.${tone}`, h("strong", heading), h("div", content));

export function notices(all) {
  const messages = (wanted) => all.filter(({ severity }) => severity === wanted).map(({ message }) => message);
  // The heading already says that they are warnings.
  const unheaded = (text) => text.replace(/^Warning: ([a-z]?)/, (_, first) => first.toUpperCase());
  return [
    noteList("warning", "Warning", messages("warning").map(unheaded)),
    noteList("note", "Note", messages("info")),
  ];
}

function noteList(tone, noun, texts) {
  if (!texts.length) return null;
  const list = (items) =>
    h(
      "ul",
      items.map((text) => h("li", prose(text))),
    );
  const rest = texts.slice(MOST_NOTES);
  return callout(
    tone,
    texts.length > 1 ? `${noun}s` : noun,
    list(texts.slice(0, MOST_NOTES)),
    rest.length > 0 && h("details", h("summary", `${rest.length} more`), list(rest)),
  );
}

/** Leaving a page ends its requests, which is no failure. Any error but a refusal is a bug, and is logged. */
export function failure(error) {
  if (error.name === "AbortError") return null;
  if (typeof error.code !== "string") reportError(error);
  const element = callout("error", "Error", prose(error.message));
  element.role = "alert";
  return element;
}

export const empty = (heading, text, ...actions) =>
  h("div.empty", h("h2", heading), h("p", text), actions.length > 0 && h("div.actions", actions));

export const waiting = (text = "Loading…") => h("div.waiting", { role: "status" }, h("span.spinner"), text);
