// A plan's page: its state, and what each button and key does to it.

import { Canvas } from "./canvas.js";
import { amount, make, part } from "./dom.js";
import { callForms, openForm } from "./forms.js";
import { showList, showNeeds, showShip } from "./panel.js";
import { factsOf, showCalls, showPrice } from "./plan-panel.js";
import { StartForm } from "./plan-start.js";
import { ask, inTurn, OPEN, Refusal, request } from "./server.js";
import { openOrder, openShifts } from "./shifts.js";

const POLL_MS = 120;
const API = `plan/${encodeURIComponent(OPEN)}`;

/** @type {Board} */
let board = await ask(API).catch((error) => {
  part("message").textContent = error.message;
  showNeeds({ plan: false, calls: false });
  return new Promise(() => {});
});
/** @type {Week | null} */
let week = null;
let [isStarting, isWatching] = [Boolean(board.reading?.findings.error), false];

const hasPlan = () => board.vessels.some((ship) => ship.window);

/**
 * Send a message, and show the board that results. A stale one shows the latest board.
 * @param {Message} message
 * @param {string} revision that of the board on which it was made
 * @param {File} [file]
 */
async function send(message, revision, file) {
  try {
    await take(await ask(API, { ...message, revision }, file));
  } catch (error) {
    if (error instanceof Refusal && error.kind === "stale") await take(await ask(API));
    throw error;
  }
}

/**
 * Run a task in its turn. If the server refuses it, show the reason.
 * @param {() => Promise<unknown>} task
 */
function attempt(task) {
  return inTurn(task).catch((error) => {
    if (!(error instanceof Refusal)) throw error;
    board.message = error.message;
    show();
  });
}

/**
 * Act on the board as it is shown at this moment.
 * @param {Message} message
 */
function act(message, revision = board.revision) {
  return attempt(() => send(message, revision));
}

/**
 * Act on the board as the requests before this one leave it.
 * @param {Message} message
 */
const follow = (message) => attempt(() => send(message, board.revision));

/** Return a function that sends a dialog's message, made on the board as it is shown now. */
function sender(revision = board.revision) {
  return (/** @type {Message} */ message) => inTurn(() => send(message, revision));
}

const forms = () => callForms(/** @type {Terminal} */ (board.terminal), board.labels, sender());

/** @param {Ship} ship */
const drop = (ship) => act({ kind: "drop", call: ship.id });

const canvas = new Canvas({
  select: (ship) => showShip(ship, ship ? factsOf(ship) : []),
  canMove: (ship) => !ship.isLocked,
  drag: (ship, to) => follow({ kind: "move", call: ship.id, ...to }),
  step: (id, next) =>
    attempt(async () => {
      const ship = board.vessels.find((own) => own.id === id);
      if (ship?.window)
        await send({ kind: "move", call: id, ...next(ship, ship.window) }, board.revision);
    }),
  // A lock may follow a move that is still on its way. During a search the server refuses it.
  lock: (ship) => follow({ kind: "lock", call: ship.id, locked: !ship.isLocked }),
  edit: (ship) => forms().edit(ship),
  drop,
  order: (shift) => openOrder(shift, sender()),
  undo: (isRedo) => follow({ kind: isRedo ? "redo" : "undo" }),
});
const startForm = new StartForm((form, file) => {
  isStarting = true;
  return send({ kind: "read", form }, board.revision, file);
});

/** Bring the whole page up to date with the board. */
function show() {
  const { terminal } = board;
  const isChart = hasPlan() && !isStarting;
  document.title = `${board.isSaved ? "" : "• "}${terminal?.name ?? "Berth planning board"}`;
  part("name").textContent = terminal?.name ?? "Berth planning board";
  part("message").textContent = board.message;
  part("other-work").hidden = !board.hasOtherWork;
  part("policy").value = board.policy;
  part("undo").disabled = !board.canUndo;
  part("redo").disabled = !board.canRedo;
  part("new").textContent = isStarting && hasPlan() ? "Back to the plan" : "Start…";
  part("new").hidden = !hasPlan();
  startForm.show(board.reading);
  showNeeds({ plan: isChart, calls: terminal && !(startForm.isRefused && !isChart) });
  for (const option of part("model").querySelectorAll("option")) {
    option.disabled = option.value !== "det" && board.price?.hasWeeks === false;
    if (option.disabled) part("model").value = "det";
  }
  [part("start").hidden, part("chart").hidden, part("weeks").hidden] = [isChart, !isChart, true];
  showList("blocks", board.blocks, "Remove", (id) => act({ kind: "lift", id }));
  if (isChart && terminal) {
    showPrice(board, (name) => canvas.select(name, true));
    canvas.draw({ terminal, ships: board.vessels, week });
  } else {
    showCalls(board.vessels, (ship) => forms().edit(ship), drop);
    showShip(undefined, []);
  }
}

/**
 * Show a new state of the board, with the chosen week if one is being played.
 * @param {Board} latest
 */
async function take(latest) {
  board = latest;
  const weeks = board.price?.weeks ?? [];
  const rank = Math.min(Number(part("week").value), weeks.length - 1);
  week = part("play").checked && weeks.length ? await ask(`${API}/week/${weeks[rank]}`) : null;
  part("week").max = String(Math.max(100, weeks.length - 1));
  part("week-words").textContent = week
    ? `Number ${rank + 1} of ${weeks.length}, from the cheapest. Begun at an empty quay, it costs ${amount(week.cost)}. Orange ships had to wait. One that is at work stays through a closure.`
    : "From the best to the worst.";
  show();
  if (board.job && !isWatching) watch(board.job);
}

/**
 * Show a search's progress until it ends, and then the new board.
 * @param {Job} job
 */
async function watch(job) {
  isWatching = true;
  try {
    for (let step = job; step; step = (await ask(`${API}/job`)).job) {
      part("job").hidden = false;
      part("stage").textContent =
        step.stage + (step.best === null ? "" : `: best so far ${amount(step.best)}`);
      part("done").value = String(step.done);
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error; // the request below shows any other
  }
  await attempt(async () => {
    [isWatching, isStarting, part("job").hidden] = [false, false, true];
    await take(await ask(API));
  });
}

/**
 * Start a search, after any reading of the file that the same click has set off.
 * @param {"solve" | "optimise" | "mend"} kind
 */
function search(kind) {
  return attempt(async () => {
    if (board.job || (kind === "solve" && startForm.isRefused)) return;
    const [model, seconds] = [part("model").value, Number(part("seconds").value)];
    await send({ kind: "search", search: kind, model, seconds }, board.revision);
  });
}

/** Ask for a name and save the plan. The server asks again before it replaces a run. */
function save() {
  openForm({
    title: "Save the plan",
    fields: [{ name: "name", label: "Name of the run", value: board.savedName || "plan" }],
    remark: `It becomes a folder in ${board.folder}`,
    send: ({ name }, confirmed) =>
      inTurn(() => send({ kind: "save", name, confirmed }, board.revision)),
  });
}

/**
 * Let the browser download one of the plan's files.
 * @param {string} name
 */
async function download(name) {
  const href = URL.createObjectURL(await (await request(`${API}/download/${name}`)).blob());
  Object.assign(make("a"), { href, download: name }).click();
}

/** @type {Record<string, () => unknown>} */
const BUTTONS = {
  undo: () => follow({ kind: "undo" }),
  redo: () => follow({ kind: "redo" }),
  "other-work": () => act({ kind: "undo" }),
  add: () =>
    forms().add(
      Object.keys(board.vessels[0].fields),
      "Its delays, and any cranes and hourly costs left empty, are those of the call nearest in moves.",
    ),
  close: () => forms().close(),
  outage: () => forms().outage(),
  shifts: () => openShifts(board.shiftsForm, sender()),
  solve: () => search("solve"),
  optimise: () => search("optimise"),
  mend: () => search("mend"),
  stop: () => ask(`${API}/stop`, {}),
  save,
  workbook: () => attempt(() => download("plan.xlsx")),
  picture: () => attempt(() => download("chart.png")),
  new: () => {
    isStarting = !isStarting;
    show();
  },
};
for (const [id, press] of Object.entries(BUTTONS)) part(id).onclick = () => press();
part("policy").onchange = () => follow({ kind: "policy", policy: part("policy").value });
part("play").onchange = () => attempt(() => take(board));
part("week").onchange = () => {
  part("play").checked = true;
  attempt(() => take(board));
};
part("home").hidden = !location.pathname.endsWith(".html");
await take(board);
