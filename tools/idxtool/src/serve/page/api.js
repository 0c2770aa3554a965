// Asks the server, and drops the requests that nobody needs any more.

const token = new URLSearchParams(location.search).get("token");

/** An integer that a double cannot hold stays text. */
const keepDigits = (_, value, context) =>
  Number.isInteger(value) && !Number.isSafeInteger(value) ? (context?.source ?? value) : value;

/** The answer of a route, and the milliseconds that it took. `flags` are pairs of a name and a value. */
export async function ask(route, flags = [], signal = null) {
  const [body, start] = [{}, performance.now()];
  for (const [name, value] of flags) (body[name] ??= []).push(value);
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  const request = flags.length ? { method: "POST", body: JSON.stringify(body) } : {};
  const response = await fetch(route, { ...request, headers, signal });
  const answer = JSON.parse(await response.text(), route === "colors" ? keepDigits : undefined);
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return { ...answer, ms: performance.now() - start };
}

/** Runs one job at a time, and of those that wait only the last. So answers keep up with a pointer. */
export function queueOfOne() {
  let [next, isBusy] = [null, false];
  return async (job) => {
    next = job;
    if (isBusy) return;
    for (isBusy = true; next;) {
      const due = next;
      next = null;
      await due(() => next === null);
    }
    isBusy = false;
  };
}

/** Keeps `node` showing what `load` gets for the latest question, and aborts the work for any other. */
export function latest(node, load, onError) {
  let [asked, controller] = [null, null];
  return (question, delay = 0) => {
    if (JSON.stringify(question) === asked) return;
    controller?.abort();
    [asked, controller] = [JSON.stringify(question), new AbortController()];
    const { signal } = controller;
    node.ariaBusy = true;
    const run = async () => {
      try {
        signal.throwIfAborted();
        await load(question, signal);
      } catch (error) {
        if (!signal.aborted) onError(error);
      }
      if (!signal.aborted) node.ariaBusy = false;
    };
    if (delay > 0) setTimeout(run, delay);
    else run();
  };
}
