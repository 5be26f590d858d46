// A desk's table of calls, which sorts and filters, and its review.

import { amount, button, make, part, percent, picked, row } from "./dom.js";

/** @typedef {(call: Call) => [string, (number | null)?]} Cell a text, and any number to sort by */

/** @type {Record<string, Cell>} */
const COLUMNS = {
  Ship: (call) => [call.ship],
  Voyage: (call) => [call.voyage],
  Status: (call) => [call.status + (call.isLocked ? ", locked" : "")],
  Arrives: (call) => [call.times.arrival, call.arrival],
  "Likely by": (call) => [call.range ? call.rangeWords.split(" to ")[1] : "", call.range?.[1]],
  Berths: (call) => [call.times.start, call.window?.start],
  Leaves: (call) => [call.times.end, call.window?.end],
  Place: (call) => [call.place],
  Free: (call) => [percent(call.chanceFree), call.chanceFree],
  Moves: (call) => [call.moves?.toLocaleString("en") ?? "", call.moves],
};
let [sortedBy, direction] = ["Arrives", 1];

/**
 * Show the calls that hold every word of the filter, in the chosen order.
 * @param {Call[]} calls
 * @param {(id: string) => void} select
 */
export function showCalls(calls, select) {
  const own = [...new Set(calls.flatMap((call) => Object.keys(call.columns)))];
  /** @type {[string, Cell][]} */
  const columns = [
    ...Object.entries(COLUMNS),
    ...own.map(
      (header) => /** @type {[string, Cell]} */ ([header, (call) => [call.columns[header] ?? ""]]),
    ),
  ];
  const words = part("filter").value.toLowerCase().split(/\s+/);
  const index = Math.max(
    0,
    columns.findIndex(([header]) => header === sortedBy),
  );
  const lines = calls
    .map((call) => ({ call, cells: columns.map(([, cell]) => cell(call)) }))
    .filter(({ cells }) =>
      words.every((word) => cells.some(([text]) => text.toLowerCase().includes(word))),
    )
    .sort((a, b) => direction * compare(a.cells[index], b.cells[index]))
    .map(({ call, cells }) => picked(row(cells.map(([text]) => text)), () => select(call.id)));
  const headers = columns.map(([header], number) => {
    const sort = () => {
      [sortedBy, direction] = [header, header === sortedBy ? -direction : 1];
      showCalls(calls, select);
      part("calls").querySelectorAll("button")[number].focus();
    };
    const cell = make("th", "repeats", button(header, sort));
    cell.ariaSort = number !== index ? null : direction > 0 ? "ascending" : "descending";
    return cell;
  });
  part("calls").replaceChildren(make("tr", "", ...headers), ...lines);
}

/**
 * @param {ReturnType<Cell>} one
 * @param {ReturnType<Cell>} other
 */
function compare([text, number], [otherText, otherNumber]) {
  if (number != null && otherNumber != null) return number - otherNumber;
  return text.localeCompare(otherText, "en", { numeric: true });
}

/** @type {[string, keyof Figures, (value: number) => string][]} */
const FIGURES = [
  ["Calls", "calls", String],
  ["Wait, h", "wait_h", amount],
  ["Promises kept", "promises_kept", percent],
  ["Places kept", "places_kept", percent],
  ["Punctual", "punctual", percent],
  ["Delay, h", "delay_h", amount],
  ["Moves an hour", "moves_per_hour", (value) => value.toFixed(0)],
];

/**
 * Show how the calls that have left went, against the plans and the estimates.
 * @param {Review} review
 */
export function showReview(review) {
  if (!review.calls)
    return part("review").replaceChildren(make("p", "", "No call has left in that time."));
  /** @param {Figures} figures */
  const cells = (figures) =>
    FIGURES.map(([, key, inWords]) => (figures[key] === null ? "" : inWords(figures[key])));
  const services = review.services.map((own) => row([own.service, ...cells(own)]));
  const all = Object.assign(row(["All", ...cells(review)]), { className: "total" });
  const errors = review.estimates.map((own) =>
    row([
      String(own.days_ahead),
      String(own.calls),
      ...[own.p10_h, own.median_h, own.p90_h].map(amount),
    ]),
  );
  part("review").replaceChildren(
    make("h2", "", "The calls that have left"),
    make(
      "p",
      "soft",
      "A promise is kept if a ship berths within 2 h of its window or, if it came later, of its arrival. A ship is punctual if it comes within 12 h of its first estimate.",
    ),
    make("table", "", row(["Service", ...FIGURES.map(([title]) => title)], "th"), all, ...services),
    make("h2", "", "Real arrival minus estimate, in hours"),
    make(
      "table",
      "",
      row(["Days ahead", "Calls", "10th percentile", "Median", "90th percentile"], "th"),
      ...errors,
    ),
    ...review.notes.map((note) => make("p", "soft", note)),
  );
}
