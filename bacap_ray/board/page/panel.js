// The parts of the side panel that a plan and a desk share.

import { amount, button, make, part, row } from "./dom.js";

const MOST_FAULTS = 6;

/**
 * Show what the plan costs now and as it was kept, with the rules that it breaks.
 * @param {Costs | null} now
 * @param {Costs | null} saved
 * @param {string[]} headers
 * @param {string[]} faults
 */
export function showCosts(now, saved, headers, faults) {
  /** @param {"planned" | "expected"} kind */
  const cells = (kind) => {
    const [one, other] = [now?.[kind] ?? null, saved?.[kind] ?? null];
    const change =
      one === null || other === null
        ? ""
        : `${one < other - 0.05 ? "−" : "+"}${amount(Math.abs(one - other))}`;
    return [...[one, other].map((cost) => (cost === null ? "–" : amount(cost))), change];
  };
  const margins = [now?.margin, saved?.margin, now?.changeMargin].map((margin) =>
    margin == null ? "" : `±${amount(margin)}`,
  );
  const marginRow = Object.assign(row(["", ...margins]), {
    className: "soft margins",
    title: "The margin of the mean, at 95%",
  });
  part("price").replaceChildren(
    row(["", ...headers, "Change"], "th"),
    row(["Planned", ...cells("planned")]),
    row(["Expected", ...cells("expected")]),
    ...(margins.some(Boolean) ? [marginRow] : []),
  );
  const all = [...new Set(faults)];
  const more = all.length > MOST_FAULTS ? [`and ${all.length - MOST_FAULTS} more`] : [];
  part("faults").replaceChildren(
    ...[...all.slice(0, MOST_FAULTS), ...more].map((fault) => make("li", "", fault)),
  );
}

/**
 * List some things, each with a button. The list's section is hidden if there are none.
 * @param {string} id the section's
 * @param {Named[]} things
 * @param {string} verb
 * @param {((id: string) => void) | null} press with null, there are no buttons
 */
export function showList(id, things, verb, press) {
  part(id).hidden = !things.length;
  const lines = things.map((thing) =>
    make(
      "tr",
      "",
      make("td", "", thing.words),
      make("td", "", press ? button(verb, () => press(thing.id)) : ""),
    ),
  );
  part(id)
    .querySelector("table")
    ?.replaceChildren(...lines);
}

/**
 * Show the facts of the selected ship, or hide them if none is selected.
 * @param {Ship | undefined} ship
 * @param {(string | null | false | undefined)[]} facts
 */
export function showShip(ship, facts) {
  part("ship").hidden = !ship;
  part("ship-name").textContent = ship?.name ?? "";
  part("ship-facts").textContent = facts.filter(Boolean).join("\n");
  part("lock").textContent = ship?.isLocked ? "Unlock" : "Lock";
}

/**
 * Show or hide the elements that need something, such as those of the class "needs-plan".
 * @param {Record<string, unknown>} needs whether each thing is there
 */
export function showNeeds(needs) {
  for (const element of document.querySelectorAll("[class*=needs-]")) {
    const lacks = Object.keys(needs).some(
      (need) => element.classList.contains(`needs-${need}`) && !needs[need],
    );
    element.toggleAttribute("hidden", lacks);
  }
}
