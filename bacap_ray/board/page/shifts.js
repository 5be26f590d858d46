// Shifts: their row under the chart, and the dialogs that set them and order their crews.

import { make, put } from "./dom.js";
import { editable, openForm } from "./forms.js";
import { SHIFTS, SIDE } from "./scale.js";

/** @type {Field[]} */
const SHIFT = [
  { name: "start", label: "Starts", hint: "06:00" },
  { name: "days", label: "Days or dates", hint: "every day" },
  { name: "crews", label: "Most crews", hint: "one a crane" },
  { name: "crew_cost", label: "Cost of a crew", hint: "0" },
  { name: "extra_crew_cost", label: "Cost if called in late", hint: "twice as much" },
  { name: "ordered", label: "Ordered", hint: "for one date" },
];

/**
 * Draw each shift as a button, with its crews ordered, the most at work and their idle hours.
 * @param {import("./scale.js").Scale} scale
 * @param {HTMLElement} side
 * @param {HTMLElement} foot
 * @param {number} top
 */
export function drawShifts(scale, side, foot, top) {
  const lines = (/** @type {string[]} */ texts) => texts.map((text) => make("div", "", text));
  const heads = make("div", "shift-heads", ...lines(["Crews", "at work", "idle, h"]));
  side.append(put(heads, [0, top, SIDE, SHIFTS - 4]));
  for (const shift of scale.terminal.shifts) {
    const figures = [shift.crews, shift.atWork, Math.round(shift.idleHours)].map(String);
    for (const [left, width] of scale.pieces(shift.start, shift.end)) {
      const element = make("button", "shift", ...lines(shift.crews ? figures : []));
      element.classList.toggle("ordered", shift.ordered !== null);
      element.classList.toggle("off", !shift.most);
      element.title = element.ariaLabel = `${shift.words}: ${crewWords(shift)}`;
      element.dataset.shift = shift.id;
      foot.append(put(element, [left, top, width - 1, SHIFTS - 4]));
    }
  }
}

/** @param {Shift} shift */
function crewWords({ crews, most, ordered, atWork, idleHours, remark }) {
  const already = ordered === null ? "" : `, ${ordered} of them ordered already`;
  return `${crews} of ${most} crews${already}. At most ${atWork} are at work, and ${idleHours} crew-hours are idle. ${remark}`;
}

/**
 * Open the form for all shifts and the turnaround.
 * @param {ShiftsForm} form
 * @param {(message: Message) => Promise<unknown>} send
 */
export function openShifts({ shifts, turnaround_h }, send) {
  const table = editable("shift", SHIFT, shifts);
  openForm({
    title: "Shifts and turnaround",
    remark:
      "A shift lasts until the next one starts. If two start at the same time, the lower line counts. To order crews, click a shift under the chart.",
    fields: [
      { name: "turnaround_h", label: "Hours between ships", value: turnaround_h, hint: "0" },
    ],
    more: table.parts,
    kind: "wide",
    send: ({ turnaround_h }) =>
      send({
        kind: "shifts",
        turnaround_h,
        shifts: table.read().map(({ was, ...texts }) => texts),
      }),
  });
}

/**
 * Open the form for one shift's order. A plan without dates can only limit its crews.
 * @param {Shift} shift
 * @param {(message: Message) => Promise<unknown>} send
 */
export function openOrder(shift, send) {
  const isDated = /^\d/.test(shift.id);
  const rule = isDated
    ? "Ordered crews are paid in any case, and each one more costs as one that is called in."
    : "Each week orders what its ships need, up to this number.";
  openForm({
    title: shift.words,
    remark: `${crewWords(shift)} ${rule}`,
    fields: [
      {
        name: "crews",
        label: isDated ? "Crews ordered" : "Most crews",
        value: String(shift.ordered ?? shift.crews),
      },
    ],
    send: ({ crews }) => send({ kind: "order", shift: shift.id, crews }),
  });
}
