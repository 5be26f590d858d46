// The chart as the planner handles it: its zoom, the selected ship, dragging and the keys.

import { drawChart, inOrder } from "./chart.js";
import { part } from "./dom.js";
import { dialog } from "./forms.js";
import { drag, stepped } from "./moving.js";
import { Scale, SIDE } from "./scale.js";

const SCROLL_BAR = 18;

/** @param {Event} event */
const blockOf = (event) =>
  /** @type {HTMLElement | null} */ (/** @type {HTMLElement} */ (event.target).closest?.(".ship"));

export class Canvas {
  selected = "";
  zoom = 1;
  /** @type {Scene | undefined} */
  scene;
  /** @type {Scale | undefined} */
  scale;
  chart = part("chart");

  /** @param {Handlers} handlers what the page does when a ship is selected, moved or edited */
  constructor(handlers) {
    this.handlers = handlers;
    let firstPress = "";
    addEventListener("mousedown", (event) => {
      if (event.detail === 1) firstPress = blockOf(event)?.dataset.part ?? "";
    });
    // A double click whose first half has closed a dialog must not open another.
    this.chart.addEventListener("dblclick", () => firstPress && this.press("edit"));
    this.chart.addEventListener("click", (event) => {
      const pressed = /** @type {HTMLElement} */ (event.target).closest("button")?.dataset.shift;
      const shift = this.scene?.terminal.shifts.find((own) => own.id === pressed);
      if (shift) handlers.order(shift);
    });
    this.chart.addEventListener("pointerdown", (event) => this.take(event));
    this.chart.addEventListener("focusin", (event) =>
      this.select(blockOf(event)?.dataset.part ?? this.selected),
    );
    this.chart.addEventListener("wheel", (event) => this.turnWheel(event), { passive: false });
    addEventListener("keydown", (event) => this.pressKey(event));
    addEventListener("resize", () => this.draw());
    dialog().addEventListener("close", () => this.select(this.selected, true));
    part("zoom-in").onclick = () => this.zoomBy(1.5);
    part("zoom-out").onclick = () => this.zoomBy(1 / 1.5);
    part("zoom-fit").onclick = () => {
      this.zoomBy(1 / this.zoom);
      this.chart.scrollLeft = 0;
    };
    for (const action of /** @type {const} */ (["lock", "edit", "drop"]))
      part(action).onclick = () => this.press(action);
  }

  get ship() {
    return this.scene?.ships.find((ship) => ship.id === this.selected);
  }

  /**
   * Draw the chart again, and keep its scroll position, selection and focus.
   * @param {Scene} [scene]
   */
  draw(scene = this.scene) {
    this.scene = scene;
    if (!scene || this.chart.hidden) return;
    const { scrollLeft, scrollTop, offsetWidth, offsetHeight } = this.chart;
    const hadFocus = this.chart.contains(document.activeElement);
    const room = { width: offsetWidth - SCROLL_BAR, height: offsetHeight - SCROLL_BAR };
    this.scale = new Scale(scene.terminal, room, this.zoom);
    this.chart.replaceChildren(drawChart(this.scale, scene));
    this.chart.scrollTo(scrollLeft, scrollTop);
    this.select(this.selected, hadFocus);
  }

  /**
   * Select a ship by its id, and give it the keyboard's focus if asked.
   * @param {string} id
   * @param {boolean} [focus]
   */
  select(id, focus = false) {
    this.selected = id;
    const blocks = [...this.chart.querySelectorAll("div")];
    for (const block of blocks)
      block.classList.toggle("selected", id === (block.dataset.part ?? block.dataset.of));
    // Tab stops at one ship only, so that passing through the chart selects no other.
    const ships = blocks.filter((block) => block.dataset.vessel);
    const own = ships.find((block) => block.dataset.part === id);
    for (const block of ships) block.tabIndex = block === (own ?? ships[0]) ? 0 : -1;
    if (focus) own?.focus();
    this.handlers.select(this.ship);
  }

  /** @param {"lock" | "edit" | "drop"} action */
  press(action) {
    if (this.ship) this.handlers[action](this.ship);
  }

  /** @param {PointerEvent} event */
  async take(event) {
    const block = blockOf(event);
    if (!block && event.target === this.chart) return; // its scroll bar
    this.select(block?.dataset.part ?? "");
    const { ship, scale } = this;
    if (!block || !scale || !ship?.window || event.button || !this.handlers.canMove(ship)) return;
    const to = await drag(event, block, scale, ship, ship.window);
    if (to) this.handlers.drag(ship, to);
  }

  /**
   * Act on the selected ship wherever the focus is, unless the key is meant for a form.
   * @param {KeyboardEvent} event
   */
  pressKey(event) {
    const [key, target] = [event.key.toLowerCase(), /** @type {HTMLElement} */ (event.target)];
    if (dialog().open || target.closest("input:not([type=checkbox]), select, textarea")) return;
    const { ship, scene } = this;
    if ((event.ctrlKey || event.metaKey) && ["z", "y"].includes(key)) {
      this.handlers.undo(key === "y" || event.shiftKey);
    } else if (event.ctrlKey || event.metaKey || event.altKey || !scene || this.chart.hidden) {
      return;
    } else if (["n", "p"].includes(key)) {
      const ids = inOrder(scene.ships).map((own) => own.id);
      const next = ids.indexOf(this.selected) + (key === "n" ? 1 : -1);
      this.select(ids.at(next % ids.length) ?? "", true);
    } else if (ship && key.startsWith("arrow")) {
      this.handlers.step(ship.id, (own, from) => stepped(event, scene.terminal, own, from));
    } else if (
      ship &&
      (key === "l" ||
        key === "delete" ||
        (key === "enter" && !target.closest("button, summary, a")))
    ) {
      if (!event.repeat) this.press(key === "l" ? "lock" : key === "enter" ? "edit" : "drop");
    } else return;
    event.preventDefault();
  }

  /** @param {WheelEvent} event */
  turnWheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    this.zoomBy(event.deltaY < 0 ? 1.2 : 1 / 1.2, event.clientX);
  }

  /**
   * Zoom the chart by a factor, round a point that stays still.
   * @param {number} factor
   * @param {number} [x] the pixels from the chart's left edge to what stays still
   */
  zoomBy(factor, x = SIDE) {
    const [before, still] = [this.zoom, this.chart.scrollLeft + x - SIDE];
    this.zoom = Math.min(16, Math.max(0.25, before * factor));
    this.draw();
    this.chart.scrollLeft = (still * this.zoom) / before - x + SIDE;
  }
}
