// The first page, which lists the desks and plans of the board's folder.

import { make, part } from "./dom.js";
import { openForm } from "./forms.js";
import { ask } from "./server.js";

/** @param {Listed} row */
const addressOf = ({ name, kind }) =>
  `${kind === "desk" ? "desk" : "plan"}.html?open=${encodeURIComponent(name)}`;

/** @param {Listed} row */
function line(row) {
  const link = Object.assign(make("a", "", row.name), { href: addressOf(row) });
  const changed = new Date(1000 * row.changed).toLocaleString("en-GB", {
    dateStyle: "medium",
    timeStyle: "short",
  });
  return make(
    "tr",
    "",
    make("td", "", link),
    make("td", "soft", row.kind),
    make("td", "soft", changed),
  );
}

part("start-desk").onclick = () =>
  openForm({
    title: "Start a desk",
    fields: [{ name: "name", label: "Name of the terminal" }],
    remark: "It becomes a folder here. You describe the quay next.",
    send: async (values) => {
      const name = values.name.trim();
      await ask("home", { kind: "start", revision: "", name });
      location.href = addressOf({ name, kind: "desk", changed: 0 });
    },
  });

try {
  /** @type {{folder: string, rows: Listed[], hasWork: boolean}} */
  const { folder, rows, hasWork } = await ask("home");
  part("folder").textContent = folder;
  part("desks").append(...rows.filter((row) => row.kind === "desk").map(line));
  part("plans").append(...rows.filter((row) => row.kind !== "desk").map(line));
  if (hasWork) part("from-file").textContent = "Go on with the plan from a file, or make another";
} catch (error) {
  part("message").textContent = /** @type {Error} */ (error).message;
}
