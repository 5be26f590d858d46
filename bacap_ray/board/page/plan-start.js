// From a dropped file to calls on a plan's board. Each change of the form reads the file again.

import { readingForm } from "./columns.js";
import { make, onFile, part } from "./dom.js";
import { textsIn } from "./forms.js";
import { inTurn, Refusal } from "./server.js";

export class StartForm {
  /** @type {File | undefined} the file while the browser still has it; the server keeps a copy */
  file;
  /** @type {Record<string, string>} */
  texts = {};
  asked = 0;
  answered = 0;
  fault = "";

  /** @param {(form: Record<string, string>, file?: File) => Promise<unknown>} read */
  constructor(read) {
    this.read = read;
    part("import").onsubmit = (event) => event.preventDefault();
    part("settings").onchange = () => this.readAgain(this.texts);
    onFile(part("file"), (file) => {
      const isSame = file.name === part("file-name").textContent;
      this.file = file;
      this.readAgain(isSame ? this.texts : {});
    });
  }

  get isRefused() {
    return Boolean(part("import-error").textContent);
  }

  /** @param {Record<string, string>} texts those of the columns and the filter */
  readAgain(texts) {
    const [own, file] = [++this.asked, this.file];
    this.texts = { ...texts, ...textsIn(part("settings")) };
    part("busy").hidden = false;
    inTurn(async () => {
      if (own !== this.asked) return;
      this.fault = "";
      try {
        this.answered = own;
        await this.read(this.texts, file);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        this.fault = part("import-error").textContent = error.message;
      } finally {
        part("busy").hidden = own === this.asked;
      }
    });
  }

  /**
   * Show a reading, which after an undo or a reload need not be the one that was typed last.
   * @param {Reading | null} reading
   */
  show(reading) {
    if (this.answered !== this.asked) return; // a newer one is on its way
    if (this.file && reading?.file !== this.file.name) this.file = undefined;
    part("reading").hidden = !reading;
    part("file-name").textContent = reading?.file ?? "";
    part("import-error").textContent = this.fault || (reading?.findings.error ?? "");
    if (!reading) return;
    const { form, findings } = reading;
    this.texts = form;
    for (const input of part("settings").querySelectorAll("input, select, textarea")) {
      const field = /** @type {HTMLInputElement} */ (input);
      if (field !== document.activeElement) field.value = form[field.name] ?? "";
    }
    // An open list must not be replaced under the planner's hand.
    const shown = JSON.stringify([
      findings.columns,
      findings.doubt,
      form.where,
      form.equals,
      form.dates,
      form.sheet,
      form.accept,
    ]);
    if (part("columns").dataset.shown !== shown) {
      part("columns").dataset.shown = shown;
      part("columns").replaceChildren(
        ...readingForm(findings, form, (texts) => this.readAgain(texts)),
      );
    }
    const assumed = `Assumed, because the file does not show it: ${findings.assumed.join(", ")}.`;
    part("assumed").textContent = findings.assumed.length ? assumed : "";
    part("notes").replaceChildren(...findings.notes.map((note) => make("li", "", note)));
    part("findings").hidden = !findings.notes.length;
  }
}
