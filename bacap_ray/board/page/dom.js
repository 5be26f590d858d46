// Building the page. Text only ever goes in as text, so no name can become markup.

/**
 * Return the page's element with this id.
 * @param {string} id
 */
export function part(id) {
  return /** @type {HTMLInputElement} */ (document.getElementById(id));
}

/**
 * Return a new element, with `kind` as its classes.
 * @param {string} tag
 * @param {string} [kind]
 * @param {(Node | string)[]} content
 */
export function make(tag, kind = "", ...content) {
  const element = document.createElement(tag);
  element.className = kind;
  element.append(...content);
  return element;
}

/**
 * Give an element a position and a size, and return it.
 * @param {HTMLElement} element
 * @param {number[]} box left, top, width and height in pixels
 */
export function put(element, [left, top, width, height]) {
  element.classList.add("at");
  const pixels = { left, top, width, height };
  for (const [side, value] of Object.entries(pixels)) element.style.setProperty(side, `${value}px`);
  return element;
}

/**
 * Return a table row that holds these texts.
 * @param {string[]} cells
 * @param {string} [tag]
 */
export function row(cells, tag = "td") {
  return make("tr", "", ...cells.map((cell) => make(tag, "", cell)));
}

/**
 * Return a number as a short text: with one decimal if it is small, and in millions if it is huge.
 * @param {number} value
 */
export function amount(value) {
  if (Math.abs(value) >= 999_999.5) return `${(value / 1e6).toPrecision(3)}M`;
  const digits = Math.abs(value) < 999.95 ? 1 : 0;
  return value.toLocaleString("en", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
}

/** @param {number | null} share */
export const percent = (share) => (share === null ? "" : `${Math.round(100 * share)}%`);

/**
 * Return a button that calls `press`.
 * @param {string} words
 * @param {() => unknown} press
 * @param {string} [kind]
 */
export function button(words, press, kind = "") {
  const element = /** @type {HTMLButtonElement} */ (make("button", kind, words));
  return Object.assign(element, { type: "button", onclick: () => press() });
}

/**
 * Make a row call `pick` on a click or the space bar, and return the row.
 * @param {HTMLElement} line
 * @param {() => void} pick
 */
export function picked(line, pick) {
  line.classList.add("pick");
  line.tabIndex = 0;
  line.onclick = (event) => /** @type {HTMLElement} */ (event.target).closest("button") || pick();
  line.onkeyup = (event) => event.key === " " && event.target === line && pick();
  return line;
}

/**
 * Let files be dropped anywhere on the page, or chosen with a file input.
 * @param {HTMLInputElement} input
 * @param {(file: File) => void} take
 */
export function onFile(input, take) {
  input.onchange = (event) => {
    event.stopPropagation();
    const file = input.files?.[0];
    input.value = ""; // so that the same file can be chosen again
    if (file) take(file);
  };
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    if (event.dataTransfer?.files.length) take(event.dataTransfer.files[0]);
  });
}

// The first click of a double click changes the page, so the second would land on something else.
// Only a button that is marked `repeats`, such as Undo, takes both.
addEventListener(
  "click",
  (event) => {
    const target = /** @type {HTMLElement} */ (event.target);
    if (event.detail < 2 || !target.closest("button, .pick") || target.closest(".repeats")) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);
