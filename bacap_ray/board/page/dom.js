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
 * Return a number as text with one decimal.
 * @param {number} value
 */
export function amount(value) {
  return value.toLocaleString("en", { minimumFractionDigits: 1, maximumFractionDigits: 1 });
}
