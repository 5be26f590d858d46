// How a desk's calls look on the chart and beside it: colours, changes and facts.

import { make, part, percent, picked } from "./dom.js";

const BY_STATUS = "Status";
/** @type {Record<string, string>} */
const STATUS_COLOURS = {
  expected: "#cfe5f6",
  waiting: "#fbd29b",
  alongside: "#bfe3c6",
  departed: "#e6e9ed",
};
const PALETTE = [
  "#cfe5f6",
  "#fbd29b",
  "#bfe3c6",
  "#f3c6d9",
  "#d9cdf0",
  "#f4eda6",
  "#b5e3e1",
  "#e3cdb5",
  "#dbe8a8",
  "#f7bdb0",
  "#bcc8f0",
];
const OTHERS = "#e6e9ed";

/**
 * Fill in the list of columns to colour by and the legend, and return each call's colour.
 * @param {Call[]} calls
 * @returns {(call: Call) => string}
 */
export function colouring(calls) {
  const headers = [BY_STATUS, ...new Set(calls.flatMap((call) => Object.keys(call.columns)))];
  const chosen = headers.includes(part("colour").value) ? part("colour").value : BY_STATUS;
  part("colour").replaceChildren(...headers.map((header) => new Option(header, header)));
  part("colour").value = chosen;
  /** @param {Call} call */
  const textOf = (call) => (chosen === BY_STATUS ? call.status : (call.columns[chosen] ?? ""));
  // The commonest values get the colours, in the order of their names, which rarely changes.
  const texts = calls.map(textOf).filter(Boolean);
  /** @param {string} text */
  const count = (text) => texts.filter((own) => own === text).length;
  const common = [...new Set(texts)]
    .sort((a, b) => count(b) - count(a))
    .slice(0, PALETTE.length)
    .sort();
  const colours = new Map(
    chosen === BY_STATUS
      ? Object.entries(STATUS_COLOURS)
      : common.map((text, n) => [text, PALETTE[n]]),
  );
  const keys = [...colours].map(([text, colour]) => {
    const key = make("span", "key");
    key.style.background = colour;
    return make("span", "", key, ` ${text}`);
  });
  part("legend").replaceChildren(...keys);
  return (call) => colours.get(textOf(call)) ?? OTHERS;
}

/**
 * Return what the chart draws: the calls with the planner's moves, and the windows that they had.
 * @param {Desk} desk
 * @param {Terminal} terminal
 * @param {Record<string, ShipWindow>} moves
 * @param {Quote | null} quote
 * @param {(call: Call) => string} colourOf
 * @returns {Scene}
 */
export function sceneOf({ calls, changes, nowHours }, terminal, moves, quote, colourOf) {
  const isFirst =
    changes.length === calls.filter((call) => call.status !== "departed").length &&
    changes.every(isNew);
  const changed = new Set(isFirst ? [] : changes.map((change) => change.id));
  const ships = calls.map((call) => {
    const isMoved = call.id in moves;
    const chanceFree = quote?.chances[call.id] ?? (isMoved ? null : call.chanceFree);
    const free = chanceFree === null ? "" : `free ${percent(chanceFree)}`;
    return {
      ...call,
      chanceFree,
      window: moves[call.id] ?? call.window,
      words: isMoved ? "Moved, and not kept yet" : call.words,
      faults: quote?.faults[call.id] ?? [],
      colour: colourOf(call),
      lines: [call.ship, call.voyage, free, call.cranes],
      marks: [
        call.status,
        ...(changed.has(call.id) ? ["changed"] : []),
        ...(isMoved ? ["moved"] : []),
      ],
    };
  });
  /** @type {Ghost[]} */
  const ghosts = [];
  for (const { id, call: name, kinds, old, length } of changes) {
    const call = calls.find((own) => own.id === id);
    const isShown = kinds.some((kind) => kind !== "stay") && call?.status !== "alongside";
    if (old && isShown && !Object.keys(moves).length)
      ghosts.push({ id, name, length: call?.length ?? length, window: old });
  }
  for (const { id, name, length, window } of calls)
    if (id in moves && window) ghosts.push({ id, name, length, window });
  return { terminal, ships, now: nowHours, ghosts };
}

/** @param {Change} change */
const isNew = (change) => change.kinds[0] === "new";

/**
 * List what the version has changed, and why.
 * @param {Desk} desk
 * @param {(id: string) => void} select
 */
export function showChanges({ changes, cause, calls, now }, select) {
  part("cause").textContent = cause[0].toUpperCase() + cause.slice(1);
  const open = calls.filter((call) => call.status !== "departed").length;
  const isFirst = changes.length === open && changes.every(isNew);
  const entries = changes.map(({ id, call, words, why, kinds }) => {
    const reason =
      kinds[0] === "new" ? [] : [make("div", "soft", why[0].toUpperCase() + why.slice(1))];
    return picked(make("li", "", make("b", "", call), ` ${words}`, ...reason), () => select(id));
  });
  const nothing = make(
    "li",
    "soft",
    isFirst ? `The first plan, of ${open} calls.` : "No window has changed.",
  );
  part("changes").replaceChildren(...(isFirst || !entries.length ? [nothing] : entries));
  /** @param {string} kind */
  const count = (kind) => changes.filter((change) => change.kinds.includes(kind)).length;
  const counts = {
    new: count("new"),
    dropped: count("dropped"),
    "at another place": count("place"),
    "at another time": count("time"),
  };
  const told = Object.entries(counts).flatMap(([words, number]) =>
    number ? [`${number} ${words}`] : [],
  );
  part("verdict").textContent = `Updated to ${now}: ${told.join(", ") || "no ship has moved"}.`;
}

/**
 * Return the lines that the panel shows for a selected call.
 * @param {Call} call
 */
export function factsOf(call) {
  const size = [
    call.length && `${Math.round(call.length)} m`,
    call.moves && `${call.moves.toLocaleString("en")} moves`,
    call.cranes,
  ];
  return [
    call.words || "No window yet",
    `${call.status[0].toUpperCase()}${call.status.slice(1)}; ${call.status === "expected" ? "ETA" : "came"} ${call.times.arrival}`,
    call.range && `Likely ${call.rangeWords}`,
    call.chanceFree !== null && `Its place is free on time: ${percent(call.chanceFree)}`,
    size.filter(Boolean).join(", "),
    ...Object.entries(call.columns).map(([header, text]) => `${header}: ${text}`),
    call.corrected.length > 0 && `Corrected by you: ${call.corrected.join(", ")}`,
    call.assumed.length > 0 && `Assumed: ${call.assumed.join(", ")}`,
  ];
}
