// A page's state lives in its address, as in `#/fits/ID/annuity?age=65&dynamics.period=arima`.

import { flatten, nest } from "./paths.js";

let visit = new AbortController();
const lastStates = new Map();

/** Stop what the last page was waiting for. Its jobs go on. */
export function beginVisit() {
  visit.abort();
  visit = new AbortController();
  keepDraft({});
  return visit.signal;
}

export const visitSignal = () => visit.signal;

export const currentPath = () => location.hash.slice(1).split("?")[0] || "/";

export function currentState() {
  const query = new URLSearchParams(location.hash.split("?").slice(1).join("?"));
  return nest([...query].map(([name, text]) => [name, decode(text)]));
}

export function link(path, state = {}) {
  const pairs = flatten(state).filter(([, value]) => value !== undefined);
  const query = pairs.map(([name, value]) => `${name}=${escape(encode(value))}`).join("&");
  return `#${path}${query && "?"}${query}`;
}

/** Change the address without leaving the page. `undefined` removes a name. Back undoes a `step`. */
export function remember(changes, { step = false } = {}) {
  const target = link(currentPath(), { ...currentState(), ...changes });
  history[step && target !== location.hash ? "pushState" : "replaceState"](null, "", target);
  keepDraft({});
}

/** Keep changes for a return to this page by its tab, without putting them in the address. */
export const keepDraft = (changes) => lastStates.set(currentPath(), { ...currentState(), ...changes });

/** The state in which a page was left. */
export const lastStateOf = (path) => lastStates.get(path) ?? {};

export function go(path, state) {
  const target = link(path, state);
  if (location.hash === target) reload();
  else location.hash = target;
}

/** Leave a page whose job has ended. The job is forgotten first, or Back would follow it here again. */
export function moveOn(path) {
  remember({ job: undefined });
  go(path);
}

export const reload = () => dispatchEvent(new HashChangeEvent("hashchange"));

function decode(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

// A string is quoted only if it would otherwise be read back as something else.
const encode = (value) =>
  typeof value === "string" && decode(value) === value ? value : JSON.stringify(value);

const escape = (text) => encodeURIComponent(text).replace(/%(2C|5B|5D)/g, decodeURIComponent);
