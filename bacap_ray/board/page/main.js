// The board's state, and what each button and key does to it.

import { drawChart } from "./chart.js";
import { amount, make, part } from "./dom.js";
import { callFields, openForm, spanFields } from "./forms.js";
import { drag, stepped } from "./moving.js";
import { showBlocks, showCalls, showPrice, showShip } from "./panel.js";
import { Scale, SIDE } from "./scale.js";
import { ask, inTurn, Refusal, request } from "./server.js";
import { setUpStart } from "./start.js";

const POLL_MS = 120;
const SCROLL_BAR = 18;

/** @type {Board} */
let board = await ask("board");
/** @type {Scale} */
let scale;
/** @type {Week | null} */
let week = null;
let [selected, zoom, isStarting] = ["", 1, false];

const terminal = () => /** @type {Terminal} */ (board.terminal);
const hasPlan = () => board.vessels.some((ship) => ship.window);
const shipNamed = (name = selected) => board.vessels.find((ship) => ship.name === name);
const blocks = () =>
  [...part("chart").querySelectorAll("div")].filter((block) => block.dataset.part);

/** Bring the whole page up to date with the board. */
function show() {
  const isChart = hasPlan() && !isStarting;
  document.title = `${board.isSaved ? "" : "• "}${board.terminal?.name ?? "Berth planning board"}`;
  part("name").textContent = board.terminal?.name ?? "Berth planning board";
  part("message").textContent = board.message;
  part("policy").value = board.policy;
  part("undo").disabled = !board.canUndo;
  part("redo").disabled = !board.canRedo;
  part("new").textContent = isStarting && hasPlan() ? "Back to the plan" : "Start…";
  part("new").hidden = !hasPlan();
  for (const [kind, isShown] of Object.entries({ plan: isChart, calls: board.terminal })) {
    for (const element of document.querySelectorAll(`.needs-${kind}`))
      element.toggleAttribute("hidden", !isShown);
  }
  for (const option of part("model").querySelectorAll("option")) {
    option.disabled = option.value !== "det" && board.price?.hasWeeks === false;
    if (option.disabled) part("model").value = "det";
  }
  [part("start").hidden, part("chart").hidden, part("weeks").hidden] = [isChart, !isChart, true];
  if (isChart) {
    showPrice(board, (name) => select(name, true));
    showBlocks(terminal(), (block) => attempt(() => act({ kind: "lift", ...block })));
    draw();
  } else showCalls(board.vessels, edit);
  showShip(isChart ? shipNamed() : undefined);
}

/** Draw the chart again, and keep its scroll position, selection and focus. */
function draw() {
  const chart = part("chart");
  const hadFocus = chart.contains(document.activeElement);
  const { scrollLeft, scrollTop, offsetWidth, offsetHeight } = chart;
  scale = new Scale(
    terminal(),
    { width: offsetWidth - SCROLL_BAR, height: offsetHeight - SCROLL_BAR },
    zoom,
  );
  chart.replaceChildren(drawChart(scale, board.vessels, week));
  chart.scrollTo(scrollLeft, scrollTop);
  select(selected, hadFocus);
}

/**
 * Select a ship by name, and give it the keyboard's focus if asked.
 * @param {string} name
 * @param {boolean} focus
 */
function select(name, focus) {
  selected = name;
  for (const block of blocks()) {
    block.classList.toggle("selected", block.dataset.part === name);
    if (focus && block.dataset.vessel === name) block.focus();
  }
  showShip(shipNamed());
}

/**
 * Show a new state of the board, with the chosen week if one is being played.
 * @param {Board} latest
 */
async function take(latest) {
  board = latest;
  const weeks = board.price?.now?.weeks ?? [];
  const rank = Math.min(Number(part("week").value), weeks.length - 1);
  week = part("play").checked && weeks.length ? await ask(`week/${weeks[rank]}`) : null;
  part("week").max = String(Math.max(100, weeks.length - 1));
  part("week-words").textContent = week
    ? `Number ${rank + 1} of ${weeks.length}, from the cheapest. Begun at an empty quay, it costs ${amount(week.cost)}. Orange ships had to wait. One that is at work stays through a closure.`
    : "From the best of the weeks to the worst.";
  show();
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
 * Send an action to the server, and show the board that results.
 * @param {object} action
 */
const act = async (action) => take(await ask("action", action));

/**
 * Start a search, and follow it to its end.
 * @param {string} kind
 */
async function search(kind) {
  const sent = { kind, model: part("model").value, seconds: Number(part("seconds").value) };
  await watch((await ask("search", sent)).job);
}

/**
 * Show a search's progress until it ends, and then the new board.
 * @param {Job | null} job
 */
async function watch(job) {
  try {
    for (let step = job; step; step = (await ask("job")).job) {
      part("job").hidden = false;
      part("stage").textContent =
        step.stage + (step.best === null ? "" : `: best so far ${amount(step.best)}`);
      part("done").value = String(step.done);
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  } finally {
    part("job").hidden = true;
  }
  isStarting = false;
  await take(await ask("board"));
}

/**
 * Open the form that corrects a call.
 * @param {Ship | undefined} ship
 */
function edit(ship) {
  if (!ship) return;
  openForm(ship.name, callFields(terminal(), ship.fields), (texts) => {
    // Only what was changed is sent, since the form shows times to the minute.
    const changes = Object.entries(texts).filter(([name, text]) => text !== ship.fields[name]);
    return inTurn(() =>
      act({ kind: "edit", vessel: ship.name, values: Object.fromEntries(changes) }),
    );
  });
}

/**
 * Open a form whose values are sent as an action of this kind.
 * @param {string} kind
 * @param {string} title
 * @param {Field[]} fields
 */
function openAction(kind, title, fields) {
  openForm(title, fields, (values) => inTurn(() => act({ kind, ...values })));
}

/** Open the form that adds a call. */
function add() {
  const fields = [{ name: "vessel", label: "Name" }, ...callFields(terminal(), {})];
  const remark =
    "Its delays, and any cranes and hourly costs left empty, are those of the call nearest in moves.";
  openForm(
    "Add a call",
    fields,
    ({ vessel, ...values }) => inTurn(() => act({ kind: "add", vessel, values })),
    remark,
  );
}

/** Ask for a name and save the plan. Ask again before replacing a run. */
function save() {
  /**
   * @param {string} name
   * @param {boolean} overwrite
   */
  const write = (name, overwrite) =>
    inTurn(async () => take(await ask("save", { name, overwrite })));
  const fields = [{ name: "name", label: "Name of the run", value: board.savedName || "plan" }];
  /** @param {Record<string, string>} values */
  const send = ({ name }) => {
    return write(name, false).catch((error) => {
      if (error.status !== 409) throw error;
      openForm(`Replace ${name}?`, [], () => write(name, true), error.message);
    });
  };
  openForm("Save the plan", fields, send, `It becomes a folder in ${board.folder}`);
}

/**
 * Let the browser download one of the plan's files.
 * @param {string} name
 */
async function download(name) {
  const href = URL.createObjectURL(await (await request(`download/${name}`)).blob());
  Object.assign(make("a"), { href, download: name }).click();
}

/**
 * Zoom the chart by a factor, round a point that stays still.
 * @param {number} factor
 * @param {number} [x] the pixels from the chart's left edge to what stays still
 */
function zoomBy(factor, x = part("chart").offsetWidth / 2) {
  const [chart, before] = [part("chart"), zoom];
  const still = chart.scrollLeft + x - SIDE;
  zoom = Math.min(16, Math.max(0.5, zoom * factor));
  draw();
  chart.scrollLeft = (still * zoom) / before - x + SIDE;
}

/** @type {Record<string, () => unknown>} */
const BUTTONS = {
  undo: () => attempt(() => act({ kind: "undo" })),
  redo: () => attempt(() => act({ kind: "redo" })),
  lock: (vessel = selected) => attempt(() => act({ kind: "lock", vessel })),
  remove: (vessel = selected) => attempt(() => act({ kind: "drop", vessel })),
  edit: () => edit(shipNamed()),
  add,
  close: () =>
    openAction("close", "Close a berth, or a stretch of one", [
      { name: "berth", label: "Berth", choices: terminal().berths.map((berth) => berth.name) },
      ...spanFields(terminal()),
      { name: "from_m", label: "From metre", hint: "all of it" },
      { name: "to_m", label: "To metre", hint: "all of it" },
    ]),
  outage: () =>
    openAction("outage", "Take a crane out", [
      { name: "crane", label: "Crane", choices: terminal().cranes },
      ...spanFields(terminal()),
    ]),
  solve: () => attempt(() => search("solve")),
  optimise: () => attempt(() => search("optimise")),
  mend: () => attempt(() => search("mend")),
  stop: () => ask("stop", {}),
  save,
  workbook: () => attempt(() => download("plan.xlsx")),
  picture: () => attempt(() => download("chart.png")),
  new: () => {
    isStarting = !isStarting;
    show();
  },
  "zoom-in": () => zoomBy(1.5),
  "zoom-out": () => zoomBy(1 / 1.5),
  "zoom-fit": () => zoomBy(1 / zoom),
};
for (const [id, press] of Object.entries(BUTTONS)) part(id).onclick = () => press();
part("policy").onchange = (_, policy = part("policy").value) =>
  attempt(() => act({ kind: "policy", policy }));
part("play").onchange = () => attempt(() => take(board));
part("week").onchange = () => {
  part("play").checked = true;
  attempt(() => take(board));
};

/**
 * Return the ship's block on which an event happened, if any.
 * @param {Event} event
 */
const blockOf = (event) =>
  /** @type {HTMLElement | null} */ (/** @type {HTMLElement} */ (event.target).closest(".ship"));

part("chart").addEventListener("pointerdown", async (event) => {
  const block = blockOf(event);
  const ship = shipNamed(block?.dataset.part ?? "");
  select(ship?.name ?? "", false);
  if (!block || !ship?.window || ship.isLocked || event.button) return;
  const to = await drag(event, block, scale, ship, ship.window);
  if (to) await attempt(() => act({ kind: "move", vessel: ship.name, ...to }));
});
part("chart").addEventListener("focusin", (event) =>
  select(blockOf(event)?.dataset.part ?? selected, false),
);
part("chart").addEventListener("dblclick", BUTTONS.edit);
part("chart").addEventListener(
  "wheel",
  (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoomBy(event.deltaY < 0 ? 1.2 : 1 / 1.2, event.clientX);
  },
  { passive: false },
);
part("chart").addEventListener("keydown", (event) => {
  const vessel = blockOf(event)?.dataset.part;
  const press = { l: BUTTONS.lock, enter: BUTTONS.edit, delete: BUTTONS.remove }[
    event.key.toLowerCase()
  ];
  if (
    !vessel ||
    event.ctrlKey ||
    event.metaKey ||
    event.altKey ||
    !(press || event.key.startsWith("Arrow"))
  )
    return;
  event.preventDefault();
  if (press) press();
  else {
    attempt(async () => {
      const ship = shipNamed(vessel);
      if (ship?.window)
        await act({ kind: "move", vessel, ...stepped(event, terminal(), ship, ship.window) });
    });
  }
});
addEventListener("keydown", (event) => {
  const [key, target] = [event.key.toLowerCase(), /** @type {HTMLElement} */ (event.target)];
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || target.closest("form"))
    return;
  event.preventDefault();
  BUTTONS[key === "y" || event.shiftKey ? "redo" : "undo"]();
});
addEventListener("resize", show);
setUpStart(async () => {
  isStarting = true;
  await take(await ask("board"));
});
await take(board);
if (board.job) attempt(() => watch(board.job));
