// The dialog for a desk's next export: its time, and how its columns are read.

import { readingForm } from "./columns.js";
import { make } from "./dom.js";
import { openForm } from "./forms.js";

const TIME_IN_NAME = /(20\d\d)-?(\d\d)-?(\d\d)[T _-]?([01]\d|2[0-3])[:.h-]?([0-5]\d)/;

/**
 * Ask for the time of an export, show how it would be read, and send it.
 * @param {Desk} desk
 * @param {File} file
 * @param {(form: Record<string, string>) => Promise<Findings>} look
 * @param {(message: Message, file: File) => Promise<unknown>} send
 */
export function openUpdate(desk, file, look, send) {
  const [where = "", equals = ""] = Object.entries(desk.filter ?? {}).at(-1) ?? [];
  /** @type {Record<string, string>} */
  let form = { where, equals };
  const [summary, columns] = [make("summary", "", "How its columns are read"), make("div")];
  const details = Object.assign(make("details", "", summary, columns), { open: !desk.terminal });

  /** @param {Record<string, string>} texts */
  async function read(texts) {
    form = texts;
    const findings = await look(texts).catch((error) => ({ error: error.message }));
    if (form !== texts) return;
    const shown = "columns" in findings ? readingForm(findings, texts, read) : [];
    columns.replaceChildren(make("p", "fault", findings.error), ...shown);
    if (findings.error) details.open = true;
  }

  const parts = TIME_IN_NAME.exec(file.name);
  const value = parts ? `${parts.slice(1, 4).join("-")} ${parts[4]}:${parts[5]}` : "";
  openForm({
    title: `Update from ${file.name}`,
    remark: parts
      ? "The time is taken from the file's name."
      : "Leave the time empty if the export is of this moment.",
    fields: [{ name: "now", label: "Time of the export", value, hint: "now, or 2027-06-07 06:00" }],
    more: [details],
    verb: "Update",
    kind: "wide",
    send: ({ now }, confirmed) => send({ kind: "update", form: { ...form, now }, confirmed }, file),
  });
  read(form);
}
