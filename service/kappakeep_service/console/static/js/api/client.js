// The one way to the service. A request is `{ method, path, query, body }`; a body may be a FormData.

import { visitSignal } from "../address.js";
import { askForKey, storedKey } from "./key.js";

const PAGE_SIZE = 500;
const POLL_MILLISECONDS = { first: 150, last: 1500 };

/** A refusal, in the service's words. */
export class Problem extends Error {
  constructor({ code, detail, errors }) {
    super(detail);
    this.code = code;
    this.faults = errors ?? [];
  }
}

/** Relative to the page, so that a proxy may put the service under a prefix. */
export function addressOf({ path, query = {} }) {
  const url = new URL(`.${path}`, document.baseURI);
  url.search = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null));
  return url.href;
}

/** The successful response. It asks for a key for as long as the service wants one. */
export async function send(request, signal = visitSignal()) {
  const key = storedKey();
  const response = await reach(request, key, signal);
  if (response.ok) return response;
  const problem = await problemIn(response);
  if (response.status === 401 && (storedKey() !== key || (await askForKey(problem.message)))) {
    return send(request, signal);
  }
  throw problem;
}

/** An answer: `{ request, body, jobId }`. If the service starts a job, `onJob` sees it until it ends. */
export async function call(request, onJob) {
  const signal = visitSignal();
  const response = await send(request, signal);
  const body = response.status === 204 ? null : await response.json();
  signal.throwIfAborted();
  return response.status === 202 ? { request, ...(await follow(body.id, onJob)) } : { request, body };
}

export async function follow(jobId, onJob = () => {}) {
  const signal = visitSignal();
  for (let pause = POLL_MILLISECONDS.first; ; pause = Math.min(1.2 * pause, POLL_MILLISECONDS.last)) {
    const job = await get(`/v1/jobs/${encodeURIComponent(jobId)}`);
    if (job.status === "succeeded") return { body: job.result, jobId };
    if (job.status === "failed") throw new Problem(job.error);
    if (job.status === "cancelled")
      throw new Problem({ code: "cancelled", detail: "The job was cancelled." });
    onJob(job);
    await new Promise((resolve) => setTimeout(resolve, pause));
    signal.throwIfAborted();
  }
}

export const read = (path, query) => call({ path, query });

export const get = async (path, query) => (await read(path, query)).body;

/** Every item of a paged list. */
export async function all(path, query) {
  const items = [];
  for (;;) {
    const page = await get(path, { ...query, limit: PAGE_SIZE, offset: items.length });
    items.push(...page.items);
    if (items.length >= page.total || !page.items.length) return items;
  }
}

async function reach(request, key, signal) {
  const isJson = request.body && !(request.body instanceof FormData);
  try {
    return await fetch(addressOf(request), {
      method: request.method,
      headers: {
        ...(key && { Authorization: `Bearer ${key}` }),
        ...(isJson && { "Content-Type": "application/json" }),
      },
      body: isJson ? JSON.stringify(request.body) : request.body,
      signal,
    });
  } catch {
    signal.throwIfAborted();
    throw new Problem({
      code: "unreachable",
      detail: "The service did not answer. Check that it is running, and try again.",
    });
  }
}

async function problemIn(response) {
  if (response.headers.get("Content-Type")?.includes("problem+json"))
    return new Problem(await response.json());
  return new Problem({
    code: "unexpected_answer",
    detail: `The server answered with status ${response.status}.`,
  });
}
