// Where hours and metres lie on the chart.

// All sizes are in pixels, unless their names say metres.
export const SIDE = 84;
export const TOP = 34;
export const SHIFTS = 44; // the height of their row
const MARGIN = 10;
const LEAST_HOUR = 1.6;
const LEAST_ROW = 24;
const MOST_ROW = 260;
const USUAL_METRES = 300;

export class Scale {
  /**
   * At a zoom of 1 the plan fits the screen, unless its ships would then be too small to hold.
   * @param {Terminal} terminal
   * @param {{width: number, height: number}} room
   * @param {number} zoom
   */
  constructor(terminal, room, zoom) {
    this.terminal = terminal;
    this.hours = terminal.periods * terminal.periodHours;
    this.foot = (terminal.tide.length ? 116 : 64) + (terminal.shifts.length ? SHIFTS : 0);
    this.perHour = zoom * Math.max(LEAST_HOUR, (room.width - SIDE) / terminal.fittedHours);
    const quays = terminal.berths.filter((berth) => berth.length).length;
    const rows = terminal.berths.reduce((sum, b) => sum + (b.length ?? USUAL_METRES), 0);
    const free = room.height - TOP - this.foot - 2 * MARGIN * quays;
    const fitted = Math.min(MOST_ROW, Math.max(LEAST_ROW, (free * USUAL_METRES) / rows));
    this.row = Math.max(fitted, Math.min(56, fitted * zoom));
    this.perMetre = this.row / USUAL_METRES;
    this.tops = [0];
    for (const berth of terminal.berths) {
      const height = berth.length ? berth.length * this.perMetre + 2 * MARGIN : this.row;
      this.tops.push(this.height + height);
    }
  }

  get width() {
    return this.hours * this.perHour;
  }

  get height() {
    return this.tops[this.tops.length - 1];
  }

  /**
   * Return the top and height of a discrete berth, or of a stretch of a continuous one.
   * @param {string} name
   * @param {number | null} low
   * @param {number | null} metres
   */
  band(name, low, metres) {
    const index = this.terminal.berths.findIndex((berth) => berth.name === name);
    if (!this.terminal.berths[index].length) {
      return [this.tops[index] + this.row * 0.08, this.row * 0.84];
    }
    return [
      this.tops[index] + MARGIN + (low ?? 0) * this.perMetre,
      (metres ?? USUAL_METRES) * this.perMetre,
    ];
  }

  /**
   * Return the left edge, width and first hour of each part of a span of hours. A span has two
   * parts if it runs over the week's end.
   * @param {number} start
   * @param {number} end
   */
  pieces(start, end) {
    const first = this.terminal.cyclic ? start % this.hours : start;
    const over = this.terminal.cyclic ? Math.max(0, first + end - start - this.hours) : 0;
    const whole = [first * this.perHour, (end - start - over) * this.perHour, start];
    return over > 1e-6 ? [whole, [0, over * this.perHour, end - over]] : [whole];
  }

  /**
   * Return the place at which a ship of this length has its middle nearest to the height `y`. The
   * place is on a bollard, and within the berth.
   * @param {number} y
   * @param {number | null} metres
   */
  placeAt(y, metres) {
    const below = this.tops.findIndex((top) => top > y);
    const index = below < 0 ? this.tops.length - 2 : Math.max(0, below - 1);
    const berth = this.terminal.berths[index];
    if (!berth.length) return { berth: berth.name, position_m: null };
    const low = (y - this.tops[index] - MARGIN) / this.perMetre - (metres ?? USUAL_METRES) / 2;
    const steps = Math.min(lastMark(berth, metres), Math.round(low / berth.step));
    return { berth: berth.name, position_m: Math.max(0, steps) * berth.step };
  }
}

/**
 * Return the number of the last bollard at which a ship of this length still fits the berth.
 * @param {Berth} berth
 * @param {number | null} metres
 */
export function lastMark(berth, metres) {
  return Math.max(0, Math.floor(((berth.length ?? 0) - (metres ?? 0)) / berth.step + 1e-9));
}
