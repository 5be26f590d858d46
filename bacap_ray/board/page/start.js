// From a dropped file to calls on the board. Each correction reads the file again.

import { make, part } from "./dom.js";
import { labelled } from "./forms.js";
import { ask, inTurn } from "./server.js";

const MOST_BYTES = 49_900_000;

/**
 * Make the import's form and dropped files work. `onRead` is called after each reading.
 * @param {() => Promise<void>} onRead
 */
export function setUpStart(onRead) {
  const form = /** @type {HTMLFormElement} */ (/** @type {HTMLElement} */ (part("import")));
  /** @type {File | undefined} */
  let file;

  let asked = 0;

  /** Import the file as the form now says. There is nothing to solve until that is done. */
  function readAgain() {
    const [own, chosen] = [++asked, file];
    if (!chosen) return;
    part("reading").hidden = false;
    part("start").className = "reading";
    inTurn(async () => {
      if (own !== asked) return;
      const fault = await read(chosen).catch((error) => error.message);
      if (own !== asked) return;
      part("import-error").textContent = fault;
      part("start").className = fault ? "refused" : "";
    });
  }

  /**
   * Send a file with the form, and return the error, which is empty if there is none.
   * @param {File} chosen
   */
  async function read(chosen) {
    // The server would cut a larger upload off, and the browser could not tell why.
    if (chosen.size > MOST_BYTES) return "The file is too large: the board takes 50 MB.";
    const sent = new FormData(form);
    sent.set("file", chosen);
    /** @type {Imported} */
    const found = await ask("import", sent);
    if (chosen === file) show(found);
    await onRead();
    return found.error;
  }

  /**
   * Take another file, and forget the headers of the one before.
   * @param {File | undefined} chosen
   */
  function choose(chosen) {
    file = chosen;
    part("roles").replaceChildren();
    form.querySelector(".headers")?.replaceChildren();
  }

  form.onsubmit = (event) => event.preventDefault();
  form.onchange = (event) => {
    if (event.target === part("file")) choose(part("file").files?.[0]);
    readAgain();
  };
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    if (!event.dataTransfer?.files.length) return;
    part("file").files = event.dataTransfer.files;
    choose(event.dataTransfer.files[0]);
    readAgain();
  });
}

/**
 * Show what the import has found: the columns, what it assumed, and its notes.
 * @param {Imported} found
 */
function show(found) {
  const headers = ["", ...found.headers];
  if (!part("roles").children.length) {
    part("roles").append(
      ...found.roles.map((role) =>
        labelled({ name: `role ${role}`, label: role.replace("_", " "), choices: headers }),
      ),
    );
    document
      .querySelector(".headers")
      ?.append(...headers.map((header) => new Option(header, header)));
  }
  // Each list's first choice lets the import find the column, so it shows the one that was found.
  for (const select of part("roles").querySelectorAll("select")) {
    const taken = found.columns[select.name.replace("role ", "")];
    select.options[0].text = taken && !select.value ? `${taken} (found)` : found.error ? "" : "–";
  }
  const assumed = `Assumed, because the file does not show it: ${found.assumed.join(", ")}.`;
  part("assumed").textContent = found.assumed.length ? assumed : "";
  part("notes").replaceChildren(...found.notes.map((note) => make("li", "", note)));
}
