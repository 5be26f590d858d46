// The table of a file's columns, in which the planner sees and corrects the role of each.

import { button, make, row } from "./dom.js";
import { control, labelled, textsIn } from "./forms.js";

/** @param {string} role */
const inWords = (role) => role.replace("_", " ");

/**
 * Return the part of a form that says how a file is read.
 * @param {Findings} findings
 * @param {Record<string, string>} form the texts with which it was read
 * @param {(form: Record<string, string>) => void} change called with the texts after each change
 */
export function readingForm(
  { columns, roles, covers, sheets, hasHiddenRows, suggested, doubt },
  form,
  change,
) {
  const choices = {
    "": "not used",
    ...Object.fromEntries(roles.map((role) => [role, inWords(role)])),
  };
  const lines = columns.map(({ header, samples, roles: [role = ""] }) => {
    const select = control({ name: "", label: `Role of ${header}`, value: role, choices });
    select.removeAttribute("name");
    select.onchange = (event) => {
      event.stopPropagation();
      const chosen = { ...form };
      // Two columns with one role are joined. A role that is left with none is switched off.
      for (const own of [role, select.value].filter(Boolean)) {
        const others = columns.filter(
          (column) => column.roles.includes(own) && column.header !== header,
        );
        const kept = columns.filter(
          (column) => others.includes(column) || (column.header === header && own === select.value),
        );
        chosen[`role ${own}`] = kept.map((column) => column.header).join("+");
      }
      change(chosen);
    };
    const cells = [
      make("td", "", header),
      make("td", "soft", samples.join(" · ")),
      make("td", "", select),
    ];
    return make("tr", role ? "" : "unused", ...cells);
  });
  const headers = columns.map((column) => column.header);
  const settings = make(
    "div",
    "fields",
    labelled({
      name: "where",
      label: "Only rows where",
      value: form.where,
      choices: ["", ...headers],
    }),
    labelled({ name: "equals", label: "is", value: form.equals, hint: "a value, or newest" }),
    labelled({
      name: "dates",
      label: "Dates like 03/04",
      value: form.dates,
      choices: { "": "as the file shows", "day-first": "day-first", "month-first": "month-first" },
    }),
  );
  if (sheets.length > 1) {
    const choices = {
      "": "the likeliest",
      ...Object.fromEntries(sheets.map((name) => [name, name])),
    };
    settings.append(
      labelled({ name: "sheet", label: "Sheet or list", value: form.sheet, choices }),
    );
  }
  /** @param {string} kind */
  const accepting = (kind) => () =>
    change({ ...form, accept: `${form.accept ?? ""} ${kind}`.trim() });
  const roleTexts = Object.entries(suggested).map(([role, header]) => [`role ${role}`, header]);
  const offers = Object.entries(suggested).map(
    ([role, header]) => `${header} as the ${inWords(role)}`,
  );
  const buttons = [
    offers.length > 0 &&
      button(`Take ${offers.join(", and ")}`, () =>
        change({ ...form, ...Object.fromEntries(roleTexts) }),
      ),
    hasHiddenRows &&
      !form.accept?.includes("hidden-rows") &&
      button("Read the hidden rows too", accepting("hidden-rows")),
    doubt && button("Plan on it all the same", accepting(doubt)),
  ].filter((own) => own instanceof HTMLElement);
  settings.onchange = (event) => {
    event.stopPropagation();
    const texts = textsIn(settings);
    if (!texts.where || texts.equals) change({ ...form, ...texts });
  };
  const table = make(
    "table",
    "columns",
    row(["Column", "Its first values", "Role"], "th"),
    ...lines,
  );
  const days = covers ? `Its arrivals run from ${covers[0]} to ${covers[1]}. ` : "";
  const remark = make(
    "p",
    "soft",
    `${days}To join two columns, such as a date and a time, give both the same role.`,
  );
  return columns.length
    ? [remark, make("div", "scrolls", table), settings, make("p", "group", ...buttons)]
    : [];
}
