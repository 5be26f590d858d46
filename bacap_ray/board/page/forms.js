// The dialogs. If the server refuses what a dialog sends, it stays open and shows the reason.

import { button, make, part, row } from "./dom.js";
import { Refusal } from "./server.js";

export const dialog = () => /** @type {HTMLDialogElement} */ (document.getElementById("dialog"));

/**
 * Return a field's input, or its list of choices.
 * @param {Field} field
 */
export function control({ name, label, value = "", hint = "", choices }) {
  const pairs = Array.isArray(choices) ? choices.map((c) => [c, c]) : Object.entries(choices ?? {});
  const options = pairs.map(([choice, words]) => new Option(words, choice));
  const input = /** @type {HTMLInputElement} */ (
    make(choices ? "select" : "input", "", ...options)
  );
  Object.assign(input, { name, placeholder: hint, value: value || (pairs[0]?.[0] ?? "") });
  return Object.assign(input, { ariaLabel: label, autocomplete: "off" });
}

/** @param {Field} field */
export const labelled = (field) => make("label", "", field.label, control(field));

/**
 * Return the texts of the named inputs within an element.
 * @param {Element} element
 * @returns {Record<string, string>}
 */
export function textsIn(element) {
  const inputs = /** @type {NodeListOf<HTMLInputElement>} */ (element.querySelectorAll("[name]"));
  return Object.fromEntries([...inputs].map((input) => [input.name, input.value]));
}

/**
 * Return a table with a line of fields for each berth, crane or shift, and a function that reads it.
 * @param {string} noun
 * @param {Field[]} fields
 * @param {Record<string, string>[]} rows
 */
export function editable(noun, fields, rows) {
  const table = make(
    "table",
    `editable ${noun}-lines`,
    row([...fields.map((field) => field.label), ""], "th"),
  );
  /** @param {Record<string, string>} texts */
  function add(texts) {
    const inputs = fields.map((field) =>
      Object.assign(control(field), field.name in texts ? { value: texts[field.name] } : {}),
    );
    const line = make("tr", "", ...inputs.map((input) => make("td", "", input)));
    line.append(
      make(
        "td",
        "",
        button("Remove", () => line.remove()),
      ),
    );
    line.dataset.was = texts.name ?? "";
    table.append(line);
  }
  rows.forEach(add);
  const lines = () => /** @type {HTMLElement[]} */ ([...table.querySelectorAll("tr[data-was]")]);
  return {
    parts: [table, button(`Add a ${noun}`, () => add({}), "small")],
    add,
    read: () => lines().map((line) => ({ ...textsIn(line), was: line.dataset.was ?? "" })),
  };
}

/**
 * Open a dialog that passes its values to `send`. If the server answers with a question, the next
 * press sends them again as confirmed.
 * @param {Form} form
 */
export function openForm({
  title,
  fields = [],
  send,
  remark = "",
  more = [],
  verb = "OK",
  kind = "",
}) {
  const [fault, ok] = [
    make("p", "fault"),
    /** @type {HTMLButtonElement} */ (make("button", "primary", verb)),
  ];
  const [grid, cancel] = [
    make("div", "fields", ...fields.map(labelled)),
    button("Cancel", () => dialog().close()),
  ];
  const form = make("form", "", make("h2", "", title), make("p", "soft", remark), grid, ...more);
  form.append(make("div", "ending", fault, make("div", "group", cancel, ok)));
  fault.role = "alert";
  let isAsked = false;
  form.oninput = () => {
    [isAsked, ok.textContent] = [false, verb];
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    [form.ariaBusy, cancel.disabled, fault.textContent] = ["true", true, ""];
    try {
      await send(textsIn(grid), isAsked);
      if (form.isConnected) dialog().close();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      isAsked = error.kind === "question";
      [fault.textContent, ok.textContent] = [error.message, isAsked ? "Yes, do it" : verb];
      if (error.kind === "stale") {
        dialog().close();
        part("message").textContent = error.message;
      }
    } finally {
      [form.ariaBusy, cancel.disabled] = [null, false];
    }
  };
  dialog().className = kind;
  dialog().replaceChildren(form);
  if (!dialog().open) dialog().showModal();
}

/**
 * Return the fields of a call's form, in the order of its values.
 * @param {Terminal} terminal
 * @param {Record<string, string>} labels
 * @param {Record<string, string>} values
 * @returns {Field[]}
 */
export function callFields(terminal, labels, values) {
  const berths = ["", ...terminal.berths.map((berth) => berth.name)];
  return Object.entries(values).map(([name, value]) => ({
    name,
    label: labels[name] + (/(length|draft|position)_m$/.test(name) ? ", m" : ""),
    value,
    hint: ["arrival", "due", "departure"].includes(name) ? terminal.example : "",
    choices: name.endsWith("berth") ? berths : undefined,
  }));
}

/**
 * Open the forms that a plan and a desk share. `send` takes a message, and whether it is confirmed.
 * @param {Terminal} terminal
 * @param {Record<string, string>} labels
 * @param {(message: Message) => Promise<unknown>} send
 */
export function callForms(terminal, labels, send) {
  const span = [
    { name: "start", label: "From", hint: terminal.example },
    { name: "end", label: "To", hint: terminal.example },
  ];
  return {
    /**
     * @param {Ship} ship
     * @param {string} [remark]
     */
    edit: (ship, remark) =>
      openForm({
        title: ship.name,
        remark,
        fields: callFields(terminal, labels, ship.fields),
        send: (texts, confirmed) => {
          // Only what was changed is sent, since the form shows times to the minute.
          const changes = Object.entries(texts).filter(
            ([name, text]) => text !== ship.fields[name],
          );
          return send({
            kind: "edit",
            call: ship.id,
            values: Object.fromEntries(changes),
            confirmed,
          });
        },
      }),
    /**
     * @param {string[]} names
     * @param {string} remark
     */
    add: (names, remark) =>
      openForm({
        title: "Add a call",
        remark,
        fields: callFields(
          terminal,
          labels,
          Object.fromEntries(["name", ...names].map((name) => [name, ""])),
        ),
        send: ({ name, ...values }) => send({ kind: "add", name, values }),
      }),
    close: () =>
      openForm({
        title: "Close a berth, or a stretch of one",
        fields: [
          { name: "berth", label: "Berth", choices: terminal.berths.map((berth) => berth.name) },
          ...span,
          { name: "from_m", label: "From metre", hint: "its start" },
          { name: "to_m", label: "To metre", hint: "its end" },
        ],
        send: ({ berth, start, end, from_m, to_m }, confirmed) =>
          send({ kind: "close", berth, start, end, from_m, to_m, confirmed }),
      }),
    outage: () =>
      openForm({
        title: "Take a crane out",
        fields: [{ name: "crane", label: "Crane", choices: terminal.cranes }, ...span],
        send: ({ crane, start, end }, confirmed) =>
          send({ kind: "outage", crane, start, end, confirmed }),
      }),
  };
}
