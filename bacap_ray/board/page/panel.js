// The figures beside the chart, and the list of calls before there is one.

import { amount, make, part, row } from "./dom.js";

const MOST_FAULTS = 6;

/**
 * Show the plan's costs, its faults, and the ships that most often hold others up.
 * @param {Board} board
 * @param {(name: string) => void} select
 */
export function showPrice(board, select) {
  const { price } = board;
  if (!price) return;
  /** @param {"planned" | "expected"} kind */
  const cells = (kind) => {
    const [now, saved] = [price.now?.[kind] ?? null, price.saved?.[kind] ?? null];
    const change =
      now === null || saved === null
        ? ""
        : `${now < saved - 0.05 ? "−" : "+"}${amount(Math.abs(now - saved))}`;
    return [...[now, saved].map((cost) => (cost === null ? "–" : amount(cost))), change];
  };
  part("price").replaceChildren(
    row(["", "Now", "Saved", "Change"], "th"),
    row(["Planned", ...cells("planned")]),
    row(["Expected", ...cells("expected")]),
  );
  const faults = [...new Set(board.vessels.flatMap((ship) => ship.faults))];
  const more = faults.length > MOST_FAULTS ? [`and ${faults.length - MOST_FAULTS} more`] : [];
  part("faults").replaceChildren(
    ...[...faults.slice(0, MOST_FAULTS), ...more].map((fault) => make("li", "", fault)),
  );
  part("origin").textContent = price.origin;
  part("weeks").hidden = !price.now?.weeks.length;
  const rows = price.holdUps.map(({ vessel, share, hours }) =>
    picked(row([vessel, `${Math.round(100 * share)}%`, `${amount(hours)} h`]), () =>
      select(vessel),
    ),
  );
  part("hold-ups").replaceChildren(
    rows.length ? row(["", "Weeks", "Overrun"], "th") : row(["None."]),
    ...rows,
  );
}

/**
 * List the closures and outages, each with a button that removes it.
 * @param {Terminal} terminal
 * @param {(block: object) => void} lift
 */
export function showBlocks({ blocks }, lift) {
  part("blocks").hidden = !blocks.length;
  const lines = blocks.map(({ words, ...block }) => {
    const button = make("button", "", "Remove");
    button.onclick = () => lift(block);
    return make("tr", "", make("td", "", words), make("td", "", button));
  });
  part("block-list").replaceChildren(...lines);
}

/**
 * Show the facts of the selected ship, or hide them if none is selected.
 * @param {Ship | undefined} ship
 */
export function showShip(ship) {
  part("ship").hidden = !ship;
  if (!ship) return;
  const { arrival, due, moves } = ship.fields;
  const facts = [
    ship.words,
    `Arrives ${arrival}`,
    `Due ${due}`,
    `${Math.round(Number(moves))} moves`,
    ship.cranes,
  ];
  part("ship-name").textContent = ship.name;
  part("ship-facts").textContent = facts.filter(Boolean).join("\n");
  part("lock").textContent = ship.isLocked ? "Unlock" : "Lock";
}

/**
 * List the calls in a table. Choosing a row edits its call.
 * @param {Ship[]} ships
 * @param {(ship: Ship) => void} edit
 */
export function showCalls(ships, edit) {
  const rows = ships.map((ship) => {
    const { arrival, due, moves, min_cranes, max_cranes, length_m, late_cost } = ship.fields;
    const work = [String(Math.round(Number(moves))), `${min_cranes}–${max_cranes}`];
    return picked(row([ship.name, arrival, due, ...work, length_m, late_cost]), () => edit(ship));
  });
  const header = ["Call", "Arrives", "Due", "Moves", "Cranes", "Length, m", "Cost of an hour late"];
  part("calls").replaceChildren(row(header, "th"), ...rows);
}

/**
 * Make a table row call `pick` on a click or the space bar, and return the row.
 * @param {HTMLElement} line
 * @param {() => void} pick
 */
function picked(line, pick) {
  line.className = "pick";
  line.tabIndex = 0;
  line.onclick = pick;
  line.onkeyup = (event) => event.key === " " && pick();
  return line;
}
