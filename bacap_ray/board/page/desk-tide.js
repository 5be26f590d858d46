// The part of the terminal's form that takes a tide table, and shows it as a curve before use.

import { amount, make } from "./dom.js";
import { labelled, textsIn } from "./forms.js";

const [WIDTH, HEIGHT] = [900, 70];

/** @type {Field[]} */
const HOW = [
  { name: "tide_station", label: "Station", hint: "the only one" },
  { name: "tide_height", label: "Column of the heights", hint: "as found" },
  {
    name: "tide_unit",
    label: "Heights in",
    choices: { "": "as the file says", m: "metres", ft: "feet" },
  },
  { name: "tide_zone", label: "Its times are", hint: "as the file says, or UTC" },
  {
    name: "dates",
    label: "Dates like 03/04",
    choices: { "": "as the file shows", "day-first": "day-first", "month-first": "month-first" },
  },
];

/**
 * Return the fields and the curve for a file input's tide table. They show once a file is chosen.
 * @param {HTMLInputElement} input
 * @param {(values: Texts, file: File) => Promise<TideFindings>} look
 */
export function tidePreview(input, look) {
  const [how, shown] = [make("div", "fields", ...HOW.map(labelled)), make("div")];
  const preview = Object.assign(make("div", "", how, shown), { hidden: true, id: "tide-preview" });
  async function read() {
    const file = input.files?.[0];
    preview.hidden = !file;
    if (!file) return;
    try {
      const { first, last, curve, notes } = await look(textsIn(how), file);
      const heights = curve.map(([, height]) => height);
      const [low, high] = [Math.min(...heights), Math.max(...heights)];
      const words = `It runs from ${first} to ${last}. Its first days lie between ${amount(low)} and ${amount(high)} m:`;
      shown.replaceChildren(
        ...[words, ...notes].map((text) => make("p", "soft", text)),
        drawn(curve, low, high),
      );
    } catch (error) {
      shown.replaceChildren(make("p", "fault", /** @type {Error} */ (error).message));
    }
  }
  input.onchange = how.onchange = read;
  return preview;
}

/**
 * @param {[number, number][]} curve
 * @param {number} low
 * @param {number} high
 */
function drawn(curve, low, high) {
  const [picture, line] = ["svg", "polygon"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  const last = curve[curve.length - 1][0];
  const points = curve.map(([hours, height]) => [
    (WIDTH * hours) / last,
    2 + ((HEIGHT - 8) * (high - height)) / (high - low || 1),
  ]);
  line.setAttribute("points", [[0, HEIGHT], ...points, [WIDTH, HEIGHT]].join(" "));
  line.setAttribute("class", "tide");
  picture.setAttribute("viewBox", `0 0 ${WIDTH} ${HEIGHT}`);
  picture.append(line);
  return picture;
}
