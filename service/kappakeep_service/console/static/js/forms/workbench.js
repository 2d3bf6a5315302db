// A form beside its result. The form's values, and any job that they start, are kept in the address.

import { currentPath, currentState, go, keepDraft, remember, visitSignal } from "../address.js";
import { call, follow } from "../api/client.js";
import { fill, h } from "../dom.js";
import { card } from "../ui/layout.js";
import { empty, waiting } from "../ui/messages.js";
import { progressIn } from "../ui/progress.js";
import { fieldsIn, valuesIn } from "./fields.js";
import { form } from "./form.js";

const MARGIN = 16;

let isRerun = false;

/** Send this page's form again with some values changed, as a warning's remedy does. Back undoes it. */
export function rerun(changes) {
  isRerun = true;
  go(currentPath(), { ...currentState(), ...changes, job: undefined });
}

/**
 * `fields` gets the starting values, `request` makes the request from the form's, and `show` draws the answer.
 * With no `placeholder` it runs at once, so only a request that stores nothing may go without one. `ask` takes
 * the place of `call` for an answer that is not JSON.
 */
export function workbench({ title, presets = {}, fields, action, request, show, placeholder, ask = call }) {
  const state = currentState();
  const visit = visitSignal();
  const output = h("div.stack.output", placeholder);
  const stale = h("p.stale", { hidden: true, role: "status" }, "The form does not match this result.");
  const { element, run } = form({ fields: fields({ ...presets, ...state }), action, request, submit });
  // A choice may later take some of these fields away, and their values must then leave the address.
  const sent = Object.keys(valuesIn(element));
  let hasResult = false;

  function setStale(isStale) {
    stale.hidden = !isStale;
    output.classList.toggle("faded", isStale);
  }

  async function present(obtain) {
    const showProgress = progressIn(output);
    const onJob = (job) => {
      showProgress(job);
      if (currentState().job === job.id) return;
      remember({ job: job.id });
      reveal(output);
    };
    setStale(false);
    hasResult = true;
    fill(output, waiting("Calculating…"));
    try {
      const answer = await obtain(onJob);
      if (answer.jobId) remember({ job: answer.jobId });
      fill(output, await show(answer));
    } catch (error) {
      hasResult = false;
      setStale(false);
      if (error.name === "AbortError") return;
      remember({ job: undefined });
      const cancelled = error.code === "cancelled";
      const idle = placeholder ?? empty("No result", "The form says what went wrong.");
      fill(output, cancelled ? empty("Cancelled", error.message) : idle);
      if (!cancelled) throw error;
    }
  }

  function stateOf(values) {
    // A preset that the user blanked is kept as null, or it would come back with the link.
    const names = [...fieldsIn(element).map((field) => field.dataset.field.split(".")[0]), ...sent];
    const blanks = Object.fromEntries(names.map((name) => [name, name in presets ? null : undefined]));
    return { ...blanks, ...values, job: undefined };
  }

  async function submit(made, values) {
    remember(stateOf(values), { step: hasResult });
    await present((onJob) => ask(made, onJob));
    reveal(output);
  }

  const resume = (made) => present(async (onJob) => ({ request: made, ...(await follow(state.job, onJob)) }));

  element.addEventListener("input", () => setStale(hasResult));
  // The address goes on naming the result that is on show. Leaving a half-typed field by Back is a change too.
  element.addEventListener("change", () => {
    if (!visit.aborted && (!hasResult || !stale.hidden))
      (hasResult ? keepDraft : remember)(stateOf(valuesIn(element)));
  });
  if (state.job) run(resume);
  else if (!placeholder || isRerun) run((made) => present((onJob) => ask(made, onJob)));
  isRerun = false;
  return h("div.workbench", card({ title }, element), h("div.stack", stale, output));
}

// The end of a long form, where its button is, can be far from the top of its result.
function reveal(output) {
  const { top } = output.getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) scrollBy(0, top - MARGIN);
}
