// Talking to the server, one request at a time, so that quick keys keep their order.

const MOST_BYTES = 49_900_000;

/** The desk or the plan that this page shows. "@" is the one that the server was started on. */
export const OPEN = new URLSearchParams(location.search).get("open") ?? "@";

/** An error with a message for the planner. */
export class Refusal extends Error {
  /**
   * @param {string} words
   * @param {string} [kind] "stale" if the plan has changed meanwhile, or "question"
   */
  constructor(words, kind = "") {
    super(words);
    this.kind = kind;
  }
}

/**
 * Return the server's response, or throw a Refusal. With a message, the request is a POST.
 * @param {string} path
 * @param {object} [message]
 * @param {File} [file] a file that goes with the message
 */
export async function request(path, message, file) {
  /** @type {RequestInit | undefined} */
  let sent = message && {
    method: "POST",
    body: JSON.stringify(message),
    headers: { "Content-Type": "application/json" },
  };
  if (file) {
    const body = new FormData();
    body.set("message", JSON.stringify(message));
    body.set("file", await contentOf(file), file.name);
    sent = { method: "POST", body };
  }
  const answer = await fetch(`api/${path}`, sent).catch(() => {
    throw new Refusal(
      "The board's server has ended. Start it again: every change that it had confirmed is kept.",
    );
  });
  if (answer.ok) return answer;
  const fallback = { error: answer.status === 413 ? "The file is too large." : answer.statusText };
  const { error, kind } = await answer.json().catch(() => fallback);
  throw new Refusal(error, kind);
}

/**
 * Read a chosen file. A browser refuses that once the file has been saved again.
 * @param {File} file
 */
async function contentOf(file) {
  // The server would cut a larger upload off, and the browser could not tell why.
  if (file.size > MOST_BYTES) throw new Refusal("The file is too large: the board takes 50 MB.");
  try {
    return new Blob([await file.arrayBuffer()]);
  } catch {
    throw new Refusal(`${file.name} has changed since you chose it. Choose it again.`);
  }
}

/**
 * Make a request, and return the JSON of its answer.
 * @param {string} path
 * @param {object} [message]
 * @param {File} [file]
 */
export async function ask(path, message, file) {
  return (await request(path, message, file)).json();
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
