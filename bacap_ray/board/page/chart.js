// Drawing the chart: time across, the quay down, and cranes, shifts and tide below.

import { amount, make, put } from "./dom.js";
import { SIDE, TOP } from "./scale.js";
import { drawShifts } from "./shifts.js";

/** @typedef {import("./scale.js").Scale} Scale */

const CRANES = 52; // the height of the cranes' plot, in pixels

/**
 * Return the whole chart.
 * @param {Scale} scale
 * @param {Scene} scene
 */
export function drawChart(scale, { ships, week, now, ghosts = [] }) {
  const [top, side, quay] = ["top", "side", week ? "quay playing" : "quay"].map((kind) =>
    make("div", kind),
  );
  const [footSide, foot] = ["side foot", "foot"].map((kind) => make("div", kind));
  if (now !== undefined)
    quay.append(put(make("div", "past"), [0, 0, now * scale.perHour, scale.height]));
  drawBerths(scale, side, quay);
  drawDays(scale, top, quay);
  drawCranes(scale, footSide, foot);
  if (scale.terminal.shifts.length) drawShifts(scale, footSide, foot, CRANES + 12);
  if (scale.terminal.tide.length) drawTide(scale, footSide, foot);
  for (const ghost of ghosts) quay.append(ghostBlock(scale, ghost));
  for (const ship of inOrder(ships))
    if (ship.window)
      quay.append(...shipBlocks(scale, ship, ship.window), ...rangeLine(scale, ship, ship.window));
  for (const visit of week?.visits ?? []) quay.append(...visitBlocks(scale, visit));
  if (now !== undefined) {
    quay.append(put(make("div", "now"), [now * scale.perHour, 0, 2, scale.height]));
    top.append(put(make("div", "now-label", "now"), [now * scale.perHour - 14, 19, 30, 15]));
  }
  const sheet = make("div", "sheet", make("div", "side top"), top, side, quay, footSide, foot);
  sheet.style.gridTemplate = `${TOP}px ${scale.height}px ${scale.foot}px / ${SIDE}px ${scale.width}px`;
  return sheet;
}

/**
 * Return the ships that have a window, in order of its start.
 * @param {Ship[]} ships
 */
export function inOrder(ships) {
  return ships
    .filter((ship) => ship.window)
    .sort((a, b) => (a.window?.start ?? 0) - (b.window?.start ?? 0));
}

/**
 * Return the outline of a window that a ship had before.
 * @param {Scale} scale
 * @param {Ghost} ghost
 */
function ghostBlock(scale, { id, name, length, window }) {
  const [top, height] = scale.band(window.berth, window.position_m, length);
  const [[left, width]] = scale.pieces(Math.max(0, window.start), Math.max(0, window.end));
  const element = put(make("div", "ghost"), [left, top, width, height]);
  element.title = `${name} was here`;
  element.dataset.of = id;
  return element;
}

/**
 * Return the line along a ship's lower edge that spans four in five of its arrivals, if it has one.
 * @param {Scale} scale
 * @param {Ship} ship
 * @param {ShipWindow} window
 */
function rangeLine(scale, ship, window) {
  if (!ship.range) return [];
  const [top, height] = scale.band(window.berth, window.position_m, ship.length);
  const [[left, width]] = scale.pieces(ship.range[0], ship.range[1]);
  const line = put(make("div", "range"), [left, top + height - 9, width, 7]);
  line.style.setProperty("--eta", `${(ship.arrival - ship.range[0]) * scale.perHour}px`);
  line.dataset.of = ship.id;
  return [line];
}

/**
 * Draw the names of the days and hours at the top, and their lines down the quay.
 * @param {Scale} scale
 * @param {HTMLElement} top
 * @param {HTMLElement} quay
 */
function drawDays(scale, top, quay) {
  const step = [1, 2, 3, 6, 12].find((hours) => hours * scale.perHour >= 38) ?? 24;
  const every = Math.ceil(74 / (24 * scale.perHour));
  scale.terminal.days.forEach((day, number) => {
    for (let hour = 0; hour < 24; hour += step) {
      const [x, kind] = [day.hours[hour] * scale.perHour, hour ? "hour" : "day"];
      quay.append(put(make("div", kind), [x, 0, 1, scale.height]));
      const time = `${String(hour).padStart(2, "0")}:00`;
      if (step < 24) top.append(put(make("div", "hour", time), [x, 19, 36, 15]));
      if (!hour && number % every === 0)
        top.append(put(make("div", kind, day.name), [x, 2, 74, 32]));
    }
  });
}

/**
 * Draw each berth's name, metres, shallows and closures.
 * @param {Scale} scale
 * @param {HTMLElement} side
 * @param {HTMLElement} quay
 */
function drawBerths(scale, side, quay) {
  scale.terminal.berths.forEach((berth, index) => {
    const [top, bottom] = scale.tops.slice(index);
    const name = make("div", berth.length ? "berth upright" : "berth", berth.name);
    name.title = berth.name;
    side.append(
      put(name, berth.length ? [4, top, 18, bottom - top] : [0, (top + bottom) / 2 - 8, SIDE, 16]),
    );
    for (const [low, high, depth] of berth.shallows) {
      const [y, height] = scale.band(berth.name, low, high - low);
      quay.append(put(make("div", "shallow", `${depth} m deep`), [0, y, scale.width, height]));
    }
    for (const [section, [low, high]] of Object.entries(berth.sections)) {
      const [y, height] = scale.band(berth.name, low, high - low);
      side.append(put(make("div", "section upright", section), [22, y, 14, height]));
    }
    const step = [50, 100, 200, 500, 1000].find((metres) => metres * scale.perMetre >= 22) ?? 5000;
    for (let metres = 0; berth.length && metres <= berth.length; metres += step) {
      const [y] = scale.band(berth.name, metres, 0);
      side.append(put(make("div", "metres", `${metres} m`), [24, y - 7, SIDE - 24, 14]));
      quay.append(put(make("div", "mark"), [0, y, scale.width, 1]));
    }
    for (const { start, end, low, high } of berth.closed) {
      const [y, height] = scale.band(berth.name, low, Math.min(high ?? 0, berth.length ?? 0) - low);
      const block = make("div", "closed");
      block.title = "Closed";
      quay.append(put(block, [start * scale.perHour, y, (end - start) * scale.perHour, height]));
    }
    if (index) quay.append(put(make("div", "edge"), [0, top, scale.width, 1]));
  });
}

/**
 * Draw the cranes in use as bars, and the cranes available as a line.
 * @param {Scale} scale
 * @param {HTMLElement} side
 * @param {HTMLElement} foot
 */
function drawCranes(scale, side, foot) {
  const { cranes, used, available, periodHours } = scale.terminal;
  const [width, perCrane] = [periodHours * scale.perHour, CRANES / cranes.length];
  for (const [kind, counts] of Object.entries({ load: used, limit: available })) {
    for (let first = 0, after = 1; first < counts.length; after++) {
      if (counts[after] === counts[first]) continue;
      const [bar, height] = [make("div", kind), counts[first] * perCrane];
      bar.title = `${counts[first]} cranes ${kind === "load" ? "in use" : "available"}`;
      foot.append(
        put(bar, [
          first * width,
          CRANES + 8 - height,
          (after - first) * width,
          kind === "load" ? height : 2,
        ]),
      );
      first = after;
    }
  }
  side.append(put(make("div", "berth", "Cranes"), [0, 26, SIDE, 16]));
  side.append(put(make("div", "metres", String(cranes.length)), [0, 2, SIDE, 14]));
}

/**
 * Draw the depth of the channel over time.
 * @param {Scale} scale
 * @param {HTMLElement} side
 * @param {HTMLElement} foot
 */
function drawTide(scale, side, foot) {
  const { tide } = scale.terminal;
  const depths = tide.map(([, depth]) => depth);
  const [low, high, floor] = [Math.min(...depths), Math.max(...depths), scale.foot - 2];
  const points = tide.map(([hours, depth]) => [
    hours * scale.perHour,
    floor - 6 - (38 * (depth - low)) / (high - low || 1),
  ]);
  const [picture, line] = ["svg", "polygon"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  line.setAttribute(
    "points",
    [[0, floor], ...points, [points[points.length - 1][0], floor]].join(" "),
  );
  line.setAttribute("class", "tide");
  picture.setAttribute("width", String(scale.width));
  picture.setAttribute("height", String(scale.foot));
  picture.append(line);
  foot.prepend(picture);
  side.append(put(make("div", "berth", "Channel"), [0, floor - 40, SIDE, 16]));
  side.append(
    put(make("div", "metres", `${amount(low)}–${amount(high)} m`), [0, floor - 23, SIDE, 14]),
  );
}

/**
 * Return a box with as many of the lines as fit in it, and always the first. A narrow box has them
 * upright.
 * @param {string} kind
 * @param {string[]} lines
 * @param {number[]} box
 */
function block(kind, lines, box) {
  const [, , width, height] = box;
  const isNarrow = width < 56 && height > width;
  const room = Math.max(1, Math.floor(((isNarrow ? width : height) + 2) / 13.5));
  const shown = lines
    .filter(Boolean)
    .slice(0, room)
    .map((line) => make("div", "", line));
  return put(make("div", isNarrow ? `${kind} narrow` : kind, ...shown), box);
}

/**
 * Return a ship's block in a window, and a second block if it runs over the week's end.
 * @param {Scale} scale
 * @param {Ship} ship
 * @param {ShipWindow} window
 */
export function shipBlocks(scale, ship, window) {
  const { periodHours } = scale.terminal;
  const [top, height] = scale.band(window.berth, window.position_m, ship.length);
  const lines = ship.lines ?? [
    ship.name,
    ship.length ? `${Math.round(ship.length)} m` : "",
    ship.cranes,
  ];
  const pieces = scale.pieces(Math.max(0, window.start) * periodHours, window.end * periodHours);
  return pieces.map(([left, width, since], number) => {
    const element = block("ship", lines, [left, top, width, height]);
    const due = Math.max(0, (ship.due ?? scale.hours) - since);
    element.style.setProperty("--due", `${due * scale.perHour}px`);
    if (ship.colour) element.style.setProperty("--fill", ship.colour);
    element.classList.add(...(ship.marks ?? []));
    element.classList.toggle("locked", ship.isLocked);
    element.classList.toggle("invalid", ship.faults.length > 0);
    element.title = [
      ship.name,
      ship.words,
      ship.cranes,
      ship.isLocked ? "Locked" : "",
      ...ship.faults,
    ]
      .filter(Boolean)
      .join("\n");
    element.dataset.part = ship.id;
    if (!number) {
      element.dataset.vessel = ship.name;
      element.tabIndex = -1;
      element.role = "button";
      element.ariaLabel = element.title;
      element.ariaInvalid = ship.faults.length ? "true" : null;
      if (!ship.status) element.append(make("span", "grip start"));
    }
    if (!ship.status && number === pieces.length - 1) element.append(make("span", "grip end"));
    return element;
  });
}

/**
 * Return the blocks that show where and when a ship lay in a replayed week.
 * @param {Scale} scale
 * @param {Visit} visit
 */
function visitBlocks(scale, visit) {
  const [top, height] = scale.band(visit.berth, visit.position_m, visit.length);
  const waited = visit.waited > 0.05 ? `waited ${amount(visit.waited)} h` : "";
  return scale.pieces(visit.start, visit.end).map(([left, width]) => {
    const element = block(
      waited ? "visit waited" : "visit",
      [visit.name, waited],
      [left, top, width, height],
    );
    element.title = [visit.name, visit.words, waited].join("\n");
    return element;
  });
}
