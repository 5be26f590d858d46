// The dialog that describes a desk's terminal: its berths, its cranes and its tide table.

import { tidePreview } from "./desk-tide.js";
import { button, make } from "./dom.js";
import { dialog, editable, labelled, openForm, textsIn } from "./forms.js";

/** @type {Field[]} */
const BERTH = [
  { name: "name", label: "Name" },
  { name: "continuous", label: "Holds", choices: { yes: "ships by the metre", "": "one ship" } },
  { name: "length_m", label: "Length, m" },
  { name: "depth_m", label: "Depth, m", hint: "any" },
  { name: "clearance_m", label: "Clearance, m", hint: "0" },
  { name: "step_m", label: "Bollards, m", hint: "10" },
  { name: "sections", label: "Sections", hint: "T1 0-400, T2 400-750" },
  { name: "shallows", label: "Shallows", hint: "0-200: 11.5" },
];
/** @type {Field[]} */
const CRANE = [
  { name: "name", label: "Name" },
  { name: "berths", label: "Berths", hint: "all" },
  { name: "from_m", label: "Reaches from, m", hint: "the start" },
  { name: "to_m", label: "to, m", hint: "the end" },
];

/**
 * Open the terminal's form or, if its file cannot fill that, the file's text.
 * @param {Description} description
 * @param {Record<string, string>} labels
 * @param {(message: Message, file?: File) => Promise<unknown>} send
 * @param {(values: Texts, file: File) => Promise<TideFindings>} look
 */
export function openTerminal({ form, text, tide }, labels, send, look) {
  if (!form) return openText(text, send);
  const [berths, cranes] = [
    editable("berth", BERTH, form.berths),
    editable("crane", CRANE, form.cranes),
  ];
  if (!form.berths.length) berths.add({ clearance_m: "15" });
  const file = Object.assign(/** @type {HTMLInputElement} */ (make("input")), {
    type: "file",
    id: "tide",
  });
  /** @param {[string, string, string?]} field its name, a hint and any unit */
  const fieldOf = ([name, hint, unit]) => ({
    name,
    label: labels[name] + (unit ?? ""),
    value: form.values[name],
    hint,
  });
  const water = make(
    "div",
    "fields",
    make("label", "two", tide ? `Tide table; now ${tide}` : "Tide table: times and heights", file),
    labelled(fieldOf(["channel_depth_m", "at a tide of 0", ", m"])),
    labelled(fieldOf(["under_keel_m", "0", ", m"])),
  );
  const preview = tidePreview(file, (values, chosen) =>
    look({ ...values, time_zone: textsIn(dialog()).time_zone }, chosen),
  );
  /** @type {[string, string][]} */
  const own = [
    ["name", ""],
    ["time_zone", "Europe/Amsterdam"],
    ["cranes", "how many"],
    ["moves_per_crane_hour", "28"],
    ["frozen_h", "12"],
  ];
  openForm({
    title: "The terminal",
    remark:
      "Calls, corrections, locks and closures all stay, and the plan changes only where it must.",
    fields: own.map(fieldOf),
    more: [
      make("h3", "", "Berths, in their order along the quay"),
      ...berths.parts,
      make("h3", "", "Named cranes, if their reach is limited, in the same order"),
      ...cranes.parts,
      make("h3", "", "Tide"),
      water,
      preview,
      make(
        "p",
        "",
        button("Edit terminal.toml as text…", () => openText(text, send), "small"),
      ),
    ],
    kind: "wide",
    send: (values) => {
      /** @type {Record<string, string>[]} */
      const rows = berths.read();
      // A berth that was left blank is one that the first export is to show.
      const filled = rows
        .filter((berth) => berth.name || berth.length_m)
        .map(withUsualName)
        .map(withoutMetres);
      return send(
        {
          kind: "describe",
          values: { ...values, ...textsIn(water), ...textsIn(preview) },
          berths: filled,
          cranes: cranes.read(),
        },
        file.files?.[0],
      );
    },
  });
}

/** @param {Record<string, string>} berth */
const withUsualName = (berth) => ({ ...berth, name: berth.name || "Quay" });

/**
 * Leave out the clearance that the form has filled in, if the berth holds only one ship.
 * @param {Record<string, string>} berth
 */
const withoutMetres = (berth) => (berth.continuous ? berth : { ...berth, clearance_m: "" });

/**
 * Open the terminal's whole file, for the keys that the form does not have.
 * @param {string} text
 * @param {(message: Message) => Promise<unknown>} send
 */
function openText(text, send) {
  const area = /** @type {HTMLTextAreaElement} */ (make("textarea"));
  Object.assign(area, { value: text, rows: 22, spellcheck: false, ariaLabel: "terminal.toml" });
  openForm({
    title: "terminal.toml",
    remark: "Here you can also give weekly closures and maintenance, and fixed gangs.",
    more: [area],
    kind: "wide",
    send: () => send({ kind: "describe", text: area.value }),
  });
}
