// The figures beside a plan's chart, and the list of its calls before there is one.

import { amount, button, make, part, percent, picked, row } from "./dom.js";
import { showCosts } from "./panel.js";

/**
 * Show the plan's costs, its faults, and the ships that most often hold others up.
 * @param {Board} board
 * @param {(name: string) => void} select
 */
export function showPrice({ price, vessels, terminal }, select) {
  if (!price) return;
  showCosts(
    price.now,
    price.saved,
    ["Now", "Saved"],
    vessels.flatMap((ship) => ship.faults),
  );
  part("origin").textContent = price.origin;
  part("weeks").hidden = !price.weeks.length;
  part("play-words").textContent = terminal?.cyclic ? "Play one week" : "Play one scenario";
  const rows = price.holdUps.map(({ vessel, share, hours }) =>
    picked(row([vessel, percent(share), `${amount(hours)} h`]), () => select(vessel)),
  );
  part("hold-ups").replaceChildren(
    rows.length ? row(["", "How often", "Overrun"], "th") : row(["None."]),
    ...rows,
  );
}

/**
 * Return the lines that the panel shows for a selected ship.
 * @param {Ship} ship
 */
export function factsOf({ words, cranes, fields: { arrival, due, moves } }) {
  return [words, `Arrives ${arrival}`, `Due ${due}`, `${Math.round(Number(moves))} moves`, cranes];
}

/**
 * List the calls in a table. Choosing a row edits its call.
 * @param {Ship[]} ships
 * @param {(ship: Ship) => void} edit
 * @param {(ship: Ship) => void} drop
 */
export function showCalls(ships, edit, drop) {
  const rows = ships.map((ship) => {
    const { arrival, due, moves, min_cranes, max_cranes, length_m, late_cost } = ship.fields;
    const work = [String(Math.round(Number(moves))), `${min_cranes}–${max_cranes}`];
    const line = row([ship.name, arrival, due, ...work, length_m, late_cost]);
    line.append(
      make(
        "td",
        "",
        button("Drop", () => drop(ship)),
      ),
    );
    return picked(line, () => edit(ship));
  });
  const header = [
    "Call",
    "Arrives",
    "Due",
    "Moves",
    "Cranes",
    "Length, m",
    "Cost of an hour late",
    "",
  ];
  part("calls").replaceChildren(row(header, "th"), ...rows);
}
