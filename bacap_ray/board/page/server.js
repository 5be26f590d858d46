// Talking to the server, one request at a time, so that quick keys keep their order.

/** An error with a message for the planner. Its status is 0 if the server gave no answer. */
export class Refusal extends Error {
  /**
   * @param {string} words
   * @param {number} status
   */
  constructor(words, status) {
    super(words);
    this.status = status;
  }
}

/**
 * Return the server's response, or throw a Refusal. With `sent`, the request is a POST.
 * @param {string} path
 * @param {object} [sent]
 */
export async function request(path, sent) {
  const body = sent instanceof FormData ? sent : JSON.stringify(sent);
  const headers = sent instanceof FormData ? undefined : { "Content-Type": "application/json" };
  const answer = await fetch(`api/${path}`, sent && { method: "POST", body, headers }).catch(() => {
    throw new Refusal("The board's server has ended. Start it again: your work is kept.", 0);
  });
  if (answer.ok) return answer;
  const fallback = { error: answer.status === 413 ? "The file is too large." : answer.statusText };
  throw new Refusal((await answer.json().catch(() => fallback)).error, answer.status);
}

/**
 * Make a request, and return the JSON of its answer.
 * @param {string} path
 * @param {object} [sent]
 */
export async function ask(path, sent) {
  return (await request(path, sent)).json();
}

/** @type {Promise<unknown>} */
let last = Promise.resolve();

/**
 * Run a task once all earlier ones have ended, whether or not they failed.
 * @template T
 * @param {() => Promise<T>} task
 */
export function inTurn(task) {
  const next = last.then(task, task);
  last = next;
  return next;
}
