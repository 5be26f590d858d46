// A desk's page: its state, and what each button and key does to it.

import { Canvas } from "./canvas.js";
import { colouring, factsOf, sceneOf, showChanges } from "./desk-panel.js";
import { showCalls, showReview } from "./desk-tables.js";
import { openTerminal } from "./desk-terminal.js";
import { openUpdate } from "./desk-update.js";
import { make, onFile, part } from "./dom.js";
import { callForms, dialog } from "./forms.js";
import { showCosts, showList, showNeeds, showShip } from "./panel.js";
import { ask, inTurn, OPEN, Refusal } from "./server.js";
import { openOrder, openShifts } from "./shifts.js";

const API = `desk/${encodeURIComponent(OPEN)}`;
const TABS = ["chart", "calls", "review"];
const PLANNING = "Planning…";
const COMPILING =
  "Planning. The first time, this compiles the search, which takes a minute or two…";

/** @type {Desk} */
let desk = await ask(API).catch((error) => {
  part("problem").textContent = error.message;
  for (const element of document.querySelectorAll("[class*=needs-], #notes"))
    element.toggleAttribute("hidden", true);
  return new Promise(() => {});
});
/** @type {Record<string, ShipWindow>} the planner's moves that are not kept yet, by call */
let moves = {};
/** @type {Record<string, ShipWindow>[]} the moves before each drag or key, for Undo */
let earlierMoves = [];
/** @type {Quote | null} */
let quote = null;
let [tab, isUnjudged] = ["chart", false];

const hasMoves = () => Object.keys(moves).length > 0;

/**
 * Send a message, and show the desk that results. A stale one shows the latest version.
 * @param {Message} message
 * @param {string} revision that of the version on which it was made
 * @param {File} [file]
 */
async function send(message, revision, file) {
  if (hasMoves() && message.kind !== "keep") throw new Refusal("Keep or discard your moves first.");
  part("stage").textContent = desk.isCompiled ? PLANNING : COMPILING;
  document.body.ariaBusy = "true";
  const timer = setTimeout(() => part("job").removeAttribute("hidden"), 300);
  try {
    take(await ask(API, { ...message, revision }, file), message.kind === "update");
  } catch (error) {
    if (error instanceof Refusal && error.kind === "stale") take(await ask(API));
    throw error;
  } finally {
    clearTimeout(timer);
    [part("job").hidden, document.body.ariaBusy] = [true, null];
  }
}

/**
 * Run a task in its turn. If the server refuses it, show the reason.
 * @param {() => Promise<unknown>} task
 */
function attempt(task) {
  return inTurn(task).catch((error) => {
    if (!(error instanceof Refusal)) throw error;
    desk.message = error.message;
    show();
  });
}

/**
 * Act on the version that is shown at this moment.
 * @param {Message} message
 */
function act(message, revision = desk.revision) {
  if (desk.isLatest) return attempt(() => send(message, revision));
}

/** Return a function that sends a dialog's message, made on the version that is shown now. */
function sender(revision = desk.revision) {
  return (/** @type {Message} */ message, /** @type {File=} */ file = undefined) =>
    inTurn(() => send(message, revision, file));
}

const forms = () => callForms(/** @type {Terminal} */ (desk.terminal), desk.labels, sender());

/**
 * Show a version, and forget the moves that were made on another.
 * @param {Desk} latest
 * @param {boolean} [isUpdate] whether the planner has just given it an export
 */
function take(latest, isUpdate = false) {
  [desk, moves, earlierMoves, quote, isUnjudged] = [latest, {}, [], null, isUpdate];
  show();
  if (tab === "review") review();
  // The first price of a version takes longest, so it is asked for before any move.
  if (desk.terminal && desk.isLatest)
    ask(API, { kind: "price", revision: desk.revision, moves: {} }).catch(() => {});
}

/**
 * Put a ship in another window for a trial, and ask what that would cost.
 * @param {string} id
 * @param {ShipWindow} window
 */
function move(id, window) {
  const { [id]: _, ...others } = moves;
  const own = desk.calls.find((call) => call.id === id)?.window;
  earlierMoves.push(moves);
  const isBack =
    own &&
    window.start === own.start &&
    window.berth === own.berth &&
    window.position_m === own.position_m;
  price(isBack ? others : { ...others, [id]: window });
}

const sentMoves = () =>
  Object.fromEntries(
    Object.entries(moves).map(([id, { berth, position_m, start }]) => [
      id,
      { berth, position_m, start },
    ]),
  );

/** @param {Record<string, ShipWindow>} wanted */
function price(wanted) {
  [moves, quote, desk.message] = [wanted, null, ""];
  show();
  attempt(async () => {
    if (moves !== wanted || !hasMoves()) return; // a later move has overtaken this one
    try {
      const answer = await ask(API, { kind: "price", revision: desk.revision, moves: sentMoves() });
      if (moves === wanted) quote = answer;
      show();
    } catch (error) {
      if (error instanceof Refusal && error.kind === "stale") take(await ask(API));
      throw error;
    }
  });
}

function undo() {
  if (earlierMoves.length) price(earlierMoves.pop() ?? {});
  else act({ kind: "undo" });
}

/** @param {Ship} ship */
const canMove = (ship) => desk.isLatest && ["expected", "waiting"].includes(ship.status ?? "");

/** @param {Ship} ship */
const isOpen = (ship) => desk.isLatest && ship.status !== "departed";

/** @param {Ship | undefined} ship */
function showSelected(ship) {
  showShip(ship, ship ? factsOf(/** @type {Call} */ (ship)) : []);
  part("lock").disabled = !ship || !canMove(ship);
  part("edit").disabled = part("drop").disabled = !ship || !isOpen(ship);
}

const canvas = new Canvas({
  select: showSelected,
  canMove,
  drag: (ship, to) => move(ship.id, to),
  step: (id, next) => {
    const ship = canvas.ship;
    if (!ship?.window || !canMove(ship)) return;
    const to = next(ship, ship.window);
    move(id, { ...to, end: to.start + ship.window.end - ship.window.start });
  },
  lock: (ship) => canMove(ship) && act({ kind: "lock", call: ship.id, locked: !ship.isLocked }),
  edit: (ship) =>
    isOpen(ship) &&
    forms().edit(
      ship,
      "A correction stands until the export itself changes that value. Empty a field to take yours back. Cranes and costs that are empty are assumed.",
    ),
  drop: (ship) => isOpen(ship) && act({ kind: "drop", call: ship.id }),
  order: (shift) => desk.isLatest && openOrder(shift, sender()),
  undo: (isRedo) => isRedo || undo(),
});

/** Bring the whole page up to date with the desk. */
function show() {
  const { terminal, isLatest } = desk;
  const name = terminal?.name ?? desk.description.form?.values.name ?? desk.name;
  document.title = part("name").textContent = name;
  part("message").textContent = desk.message;
  part("problem").textContent = desk.problem;
  part("welcome").hidden = Boolean(terminal || desk.problem);
  const berths = desk.description.form?.berths ?? [];
  part("described").textContent = berths
    .map((berth) => berth.name + (berth.length_m && `, ${berth.length_m} m`))
    .join("; ");
  showNeeds({
    plan: terminal,
    latest: isLatest,
    earlier: !isLatest,
    replan: isLatest && desk.isTerminalNewer,
    verdict: isUnjudged && !hasMoves(),
    moves: hasMoves(),
    published: isLatest && desk.isPublished,
    ...Object.fromEntries(TABS.map((own) => [own, own === tab])),
  });
  for (const own of TABS) part(`tab-${own}`).ariaSelected = String(own === tab);
  part("versions").replaceChildren(
    ...desk.versions.map(({ number, words }) => new Option(words, String(number))),
  );
  part("versions").value = String(desk.version);
  part("notes").hidden = !desk.notes?.length;
  part("notes")
    .querySelector("ul")
    ?.replaceChildren(...(desk.notes ?? []).map((note) => make("li", "", note)));
  showList(
    "blocks",
    desk.blocks ?? [],
    "Remove",
    isLatest ? (id) => act({ kind: "lift", id }) : null,
  );
  showList(
    "dropped",
    desk.dropped ?? [],
    "Restore",
    isLatest ? (call) => act({ kind: "restore", call }) : null,
  );
  if (!terminal) return showSelected(undefined);
  showChanges(desk, (id) => canvas.select(id, true));
  showMoves();
  canvas.draw(sceneOf(desk, terminal, moves, quote, colouring(desk.calls)));
  if (tab === "calls") showCalls(desk.calls, (id) => canvas.select(id));
  showSelected(canvas.ship);
}

/** Show the price of the planner's moves, once it has come. */
function showMoves() {
  part("price").ariaBusy = quote ? null : "true";
  if (!quote) return;
  const faults = Object.values(quote.faults).flat();
  showCosts(quote.now, quote.saved, ["If moved", "As it is"], faults);
  part("keep-words").textContent = faults.length
    ? "Keep locks what you have changed, and lets the other ships make way."
    : "Keep locks what you have changed. No other ship moves.";
}

function review() {
  const range = new URLSearchParams({ since: part("since").value, until: part("until").value });
  attempt(async () => showReview(await ask(`${API}/review?${range}`)));
}

/** @param {string} [path] */
const look = (path = "") => attempt(async () => take(await ask(API + path)));
const describe = () =>
  openTerminal(desk.description, desk.labels, sender(), (values, file) =>
    ask(API, { kind: "lookattide", revision: desk.revision, values }, file),
  );

/** @type {Record<string, () => unknown>} */
const BUTTONS = {
  add: () =>
    forms().add(
      ["voyage", "arrival", "departure", "moves", "length_m", "draft_m"],
      "It stays until an export lists this ship, whose row then takes it over.",
    ),
  close: () => forms().close(),
  outage: () => forms().outage(),
  shifts: () =>
    desk.description.form ? openShifts(desk.description.form.shifts, sender()) : describe(),
  undo,
  describe,
  "describe-first": describe,
  update: () => part("file").click(),
  "update-first": () => part("file").click(),
  publish: () => act({ kind: "publish" }),
  replan: () => act({ kind: "describe" }),
  latest: () => look(),
  keep: () => act({ kind: "keep", moves: sentMoves() }),
  discard: () => take(desk),
  "keep-update": () => take(desk),
  "take-back": () => act({ kind: "undo" }),
};
for (const [id, press] of Object.entries(BUTTONS)) part(id).onclick = () => press();
for (const own of TABS) {
  part(`tab-${own}`).onclick = () => {
    tab = own;
    show();
    if (own === "review") review();
  };
}
part("versions").onchange = () => {
  look(`/version/${part("versions").value}`);
  part("versions").blur();
};
part("colour").onchange = () => {
  show();
  part("colour").blur();
};
part("filter").oninput = show;
part("since").onchange = part("until").onchange = review;
onFile(part("file"), (file) => {
  if (hasMoves() || !desk.isLatest) {
    desk.message = hasMoves()
      ? "Keep or discard your moves first."
      : "Go back to the latest version first.";
    return show();
  }
  const { revision } = desk;
  openUpdate(desk, file, (form) => ask(API, { kind: "look", revision, form }, file), sender());
});
addEventListener("keydown", (event) => {
  if (event.key === "Escape" && hasMoves() && !dialog().open && !document.querySelector(".dragged"))
    take(desk);
});
addEventListener("beforeunload", (event) => hasMoves() && event.preventDefault());
part("home").hidden = !location.pathname.endsWith(".html");
part("published").setAttribute("href", `api/${API}/published/index.html`);
take(desk);
