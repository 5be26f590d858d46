// The dialogs. If the server refuses what a dialog sends, it stays open and shows the reason.

import { make, part } from "./dom.js";

/** @type {Record<string, string>} */
const LABELS = {
  arrival: "Arrives",
  due: "Due to leave",
  moves: "Moves",
  min_cranes: "Fewest cranes",
  max_cranes: "Most cranes",
  length_m: "Length, m",
  draft_m: "Draft, m",
  departure_draft_m: "Departure draft, m",
  preferred_berth: "Preferred berth",
  preferred_position_m: "Preferred position, m",
  wait_cost: "Cost of an hour's wait",
  late_cost: "Cost of an hour late",
  conflict_cost: "Cost of an hour held up",
  position_cost: "Cost of a berth away",
  position_cost_per_m: "Cost of a metre away",
  fixed_berth: "Fixed berth",
  fixed_position_m: "Fixed position, m",
  fixed_start: "Fixed start",
  earliest_start: "Earliest start",
  latest_departure: "Latest departure",
};
/** @type {Record<string, string>} */
const OTHER_LABELS = { start: "From", end: "To", from_m: "From metre", to_m: "To metre" };

/**
 * Return a field's input, or its list of choices, inside its label.
 * @param {Field} field
 */
export function labelled({ name, label, value = "", hint = "", choices }) {
  const options = choices?.map((choice) => new Option(choice, choice)) ?? [];
  const input = /** @type {HTMLInputElement} */ (
    make(choices ? "select" : "input", "", ...options)
  );
  Object.assign(input, { name, placeholder: hint, value: value || (choices?.[0] ?? "") });
  return make("label", "", label, input);
}

/**
 * Open a dialog that passes its values to `send`, and shows the error if that fails.
 * @param {string} title
 * @param {Field[]} fields
 * @param {(values: Record<string, string>) => Promise<unknown>} send
 * @param {string} [remark]
 */
export function openForm(title, fields, send, remark = "") {
  const dialog = /** @type {HTMLDialogElement} */ (/** @type {HTMLElement} */ (part("dialog")));
  const [fault, cancel] = [make("p", "fault"), make("button", "", "Cancel")];
  cancel.setAttribute("type", "button");
  cancel.onclick = () => dialog.close();
  fault.role = "alert";
  const form = make("form", "", make("h2", "", title), make("p", "soft", remark));
  form.append(make("div", "fields", ...fields.map(labelled)), fault);
  form.append(make("div", "group", cancel, make("button", "primary", "OK")));
  form.onsubmit = async (event) => {
    event.preventDefault();
    const entries = [...new FormData(/** @type {HTMLFormElement} */ (form))];
    try {
      await send(Object.fromEntries(entries.map(([name, value]) => [name, String(value)])));
      if (form.isConnected) dialog.close();
    } catch (error) {
      fault.textContent = /** @type {Error} */ (error).message.replace(
        /\b\w+(?=: )/,
        (name) => LABELS[name] ?? OTHER_LABELS[name] ?? name,
      );
    }
  };
  dialog.replaceChildren(form);
  if (!dialog.open) dialog.showModal();
}

/**
 * Return the fields of a call's form, filled in with these values.
 * @param {Terminal} terminal
 * @param {Record<string, string>} values
 * @returns {Field[]}
 */
export function callFields(terminal, values) {
  const berths = ["", ...terminal.berths.map((berth) => berth.name)];
  return Object.entries(LABELS).map(([name, label]) => ({
    name,
    label,
    value: values[name],
    hint: ["arrival", "due"].includes(name) ? terminal.example : "",
    choices: name.endsWith("_berth") ? berths : undefined,
  }));
}

/**
 * Return the fields for the start and the end of a closure or an outage.
 * @param {Terminal} terminal
 * @returns {Field[]}
 */
export function spanFields(terminal) {
  return [
    { name: "start", label: "From", hint: terminal.example },
    { name: "end", label: "To", hint: terminal.example },
  ];
}
