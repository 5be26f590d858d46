// Turning a drag or a key into another window. Whether that is allowed is for the server to say.

import { shipBlocks } from "./chart.js";
import { lastMark } from "./scale.js";

/** @typedef {import("./scale.js").Scale} Scale */

const LEAST_PIXELS = 3;

/**
 * Follow the pointer. Resolves to the window that it ends at, or to null if nothing has changed.
 * @param {PointerEvent} down
 * @param {HTMLElement} block
 * @param {Scale} scale
 * @param {Ship} ship
 * @param {ShipWindow} from
 * @returns {Promise<ShipWindow | null>}
 */
export function drag(down, block, scale, ship, from) {
  const quay = /** @type {HTMLElement} */ (block.parentElement);
  const { classList } = /** @type {HTMLElement} */ (down.target);
  const grip = ["start", "end"].find((side) => classList.contains(side));
  const [top, height] = scale.band(from.berth, from.position_m, ship.length);
  const origin = quay.getBoundingClientRect();
  const listening = new AbortController();
  /** @type {HTMLElement[]} */
  let shown = [];
  let to = from;

  /** @param {PointerEvent} event */
  function follow(event) {
    const now = quay.getBoundingClientRect(); // the chart may have been scrolled meanwhile
    const across = event.clientX - down.clientX - (now.x - origin.x);
    const along = event.clientY - down.clientY - (now.y - origin.y);
    if (!shown.length && Math.hypot(across, along) < LEAST_PIXELS) return;
    const periods = Math.round(across / scale.perHour / scale.terminal.periodHours);
    const place = grip ? {} : scale.placeAt(top + height / 2 + along, ship.length);
    to = { ...shifted(from, periods, grip), ...place };
    for (const element of shown) element.remove();
    shown = shipBlocks(scale, ship, to);
    for (const element of shown) {
      element.classList.add("dragged");
      delete element.dataset.vessel;
    }
    quay.append(...shown);
    block.style.opacity = "0.3";
  }

  return new Promise((resolve) => {
    /** @param {boolean} isDropped */
    function end(isDropped) {
      listening.abort();
      const isMoved = isDropped && JSON.stringify(to) !== JSON.stringify(from);
      if (!isMoved) {
        for (const element of shown) element.remove();
        block.style.opacity = "";
      }
      resolve(isMoved ? to : null);
    }
    const { signal } = listening;
    addEventListener("pointermove", follow, { signal });
    addEventListener("pointerup", () => end(true), { signal });
    addEventListener("pointercancel", () => end(false), { signal });
    addEventListener("keydown", (event) => event.key === "Escape" && end(false), { signal });
  });
}

/**
 * Return a window moved by some periods, either as a whole or at one end.
 * @param {ShipWindow} from
 * @param {number} periods
 * @param {string} [side] the one end that moves
 */
function shifted(from, periods, side) {
  if (side === "end") return { ...from, end: Math.max(from.start + 1, from.end + periods) };
  const start = Math.max(0, from.start + periods);
  if (side === "start") return { ...from, start: Math.min(from.end - 1, start) };
  return { ...from, start, end: from.end + start - from.start };
}

/**
 * Return the window one step away in an arrow key's direction. With Shift, only its end moves.
 * @param {KeyboardEvent} event the press of an arrow key
 * @param {Terminal} terminal
 * @param {Ship} ship
 * @param {ShipWindow} from
 * @returns {ShipWindow}
 */
export function stepped(event, terminal, ship, from) {
  const step = ["ArrowLeft", "ArrowUp"].includes(event.key) ? -1 : 1;
  if (["ArrowLeft", "ArrowRight"].includes(event.key)) {
    return shifted(from, step, event.shiftKey ? "end" : undefined);
  }
  const index = terminal.berths.findIndex((berth) => berth.name === from.berth);
  const [berth, next] = [terminal.berths[index], terminal.berths[index + step]];
  const mark = Math.round((from.position_m ?? 0) / berth.step) + step;
  if (berth.length && mark >= 0 && mark <= lastMark(berth, ship.length)) {
    return { ...from, position_m: mark * berth.step };
  }
  if (!next) return from;
  const position = step > 0 ? 0 : lastMark(next, ship.length) * next.step;
  return { ...from, berth: next.name, position_m: next.length ? position : null };
}
