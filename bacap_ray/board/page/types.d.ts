// What the server sends (see the views) and what it takes (see messages.py).

interface ShipWindow {
  berth: string;
  position_m: number | null;
  start: number;
  end: number;
}

interface Ship {
  id: string;
  name: string;
  length: number | null;
  arrival: number;
  due?: number;
  status?: string;
  range?: [number, number] | null;
  lines?: string[];
  colour?: string;
  marks?: string[];
  fields: Record<string, string>;
  isLocked: boolean;
  faults: string[];
  cranes: string;
  window: ShipWindow | null;
  words: string | null;
}

interface Berth {
  name: string;
  length: number | null;
  step: number;
  shallows: [number, number, number][];
  sections: Record<string, [number, number]>;
  closed: { start: number; end: number; low: number; high: number | null }[];
}

interface Terminal {
  name: string;
  periodHours: number;
  periods: number;
  fittedHours: number;
  cyclic: boolean;
  example: string;
  days: { name: string; hours: number[] }[];
  berths: Berth[];
  cranes: string[];
  used: number[];
  available: number[];
  tide: [number, number][];
  shifts: Shift[];
}

interface Shift {
  id: string;
  start: number;
  end: number;
  words: string;
  most: number;
  ordered: number | null;
  crews: number;
  atWork: number;
  idleHours: number;
  remark: string;
}

interface ShiftsForm {
  shifts: Texts[];
  turnaround_h: string;
}

interface Costs {
  planned: number;
  expected: number | null;
  margin: number | null;
  changeMargin: number | null;
}

interface Price {
  now: Costs | null;
  saved: Costs | null;
  weeks: number[];
  hasWeeks: boolean;
  origin: string;
  holdUps: { vessel: string; share: number; hours: number }[];
}

interface Job {
  stage: string;
  done: number;
  best: number | null;
}

interface Board {
  revision: string;
  labels: Record<string, string>;
  reading: Reading | null;
  hasOtherWork: boolean;
  blocks: Named[];
  canUndo: boolean;
  canRedo: boolean;
  isSaved: boolean;
  policy: string;
  folder: string;
  savedName: string;
  message: string;
  job: Job | null;
  terminal: Terminal | null;
  shiftsForm: ShiftsForm;
  vessels: Ship[];
  price: Price | null;
}

interface Visit extends ShipWindow {
  name: string;
  length: number | null;
  waited: number;
  words: string;
}

interface Week {
  cost: number;
  visits: Visit[];
}

interface Named {
  id: string;
  words: string;
}

interface Findings {
  roles: string[];
  columns: { header: string; samples: string[]; roles: string[] }[];
  covers: [string, string] | null;
  sheets: string[];
  hasHiddenRows: boolean;
  suggested: Texts;
  doubt: string;
  assumed: string[];
  notes: string[];
  error: string;
}

interface TideFindings {
  first: string;
  last: string;
  curve: [number, number][];
  notes: string[];
}

interface Reading {
  file: string;
  form: Texts;
  findings: Findings;
}

interface Listed {
  name: string;
  kind: string;
  changed: number;
}

interface Call extends Ship {
  ship: string;
  voyage: string;
  status: string;
  moves: number | null;
  place: string;
  times: { arrival: string; start: string; end: string };
  rangeWords: string;
  chanceFree: number | null;
  corrected: string[];
  assumed: string[];
  columns: Texts;
}

interface Change {
  id: string;
  call: string;
  kinds: string[];
  words: string;
  why: string;
  old: ShipWindow | null;
  length: number | null;
}

interface Description {
  text: string;
  tide: string;
  form: { values: Texts; berths: Texts[]; cranes: Texts[]; shifts: ShiftsForm } | null;
}

// The optional parts are missing if the desk has a `problem`, or has had no export yet.
interface Desk {
  revision: string;
  name: string;
  labels: Texts;
  message: string;
  problem: string;
  description: Description;
  isLatest: boolean;
  terminal: Terminal | null;
  calls: Call[];
  changes: Change[];
  versions: { number: number; words: string }[];
  version?: number;
  cause: string;
  now?: string;
  nowHours?: number;
  isPublished?: boolean;
  isTerminalNewer?: boolean;
  isCompiled?: boolean;
  notes?: string[];
  blocks?: Named[];
  dropped?: Named[];
  filter?: Texts;
}

interface Quote {
  saved: Costs | null;
  now: Costs | null;
  faults: Record<string, string[]>;
  chances: Record<string, number>;
}

interface Figures {
  calls: number;
  wait_h: number | null;
  promises_kept: number | null;
  places_kept: number | null;
  punctual: number | null;
  delay_h: number | null;
  moves_per_hour: number | null;
}

interface Review extends Figures {
  services: (Figures & { service: string })[];
  estimates: {
    days_ahead: number;
    calls: number;
    p10_h: number;
    median_h: number;
    p90_h: number;
  }[];
  notes: string[];
}

type Texts = Record<string, string>;

// Each also gets the `revision` that it was made on.
type Message =
  | { kind: "undo" | "redo" | "publish" }
  | { kind: "lock"; call: string; locked: boolean }
  | { kind: "edit"; call: string; values: Texts; confirmed: boolean }
  | { kind: "add"; name: string; values: Texts }
  | { kind: "drop" | "restore"; call: string }
  | {
      kind: "close";
      berth: string;
      start: string;
      end: string;
      from_m: string;
      to_m: string;
      confirmed: boolean;
    }
  | { kind: "outage"; crane: string; start: string; end: string; confirmed: boolean }
  | ({ kind: "shifts" } & ShiftsForm)
  | { kind: "order"; shift: string; crews: string }
  | { kind: "lift"; id: string }
  | ({ kind: "move"; call: string } & ShipWindow)
  | { kind: "policy"; policy: string }
  | { kind: "search"; search: "solve" | "optimise" | "mend"; model: string; seconds: number }
  | { kind: "save"; name: string; confirmed: boolean }
  | { kind: "read"; form: Texts }
  | { kind: "keep"; moves: Record<string, Omit<ShipWindow, "end">> }
  | { kind: "update"; form: Texts; confirmed: boolean }
  | { kind: "describe"; values?: Texts; berths?: Texts[]; cranes?: Texts[]; text?: string };

// What only the scripts use.

interface Field {
  name: string;
  label: string;
  value?: string;
  hint?: string;
  choices?: string[] | Texts;
}

interface Form {
  title: string;
  fields?: Field[];
  send: (values: Texts, confirmed: boolean) => Promise<unknown>;
  remark?: string;
  more?: Node[];
  verb?: string;
  kind?: string;
}

interface Ghost {
  id: string;
  name: string;
  length: number | null;
  window: ShipWindow;
}

interface Scene {
  terminal: Terminal;
  ships: Ship[];
  week?: Week | null;
  now?: number;
  ghosts?: Ghost[];
}

interface Handlers {
  select: (ship: Ship | undefined) => void;
  canMove: (ship: Ship) => boolean;
  drag: (ship: Ship, to: ShipWindow) => unknown;
  step: (id: string, next: (ship: Ship, from: ShipWindow) => ShipWindow) => unknown;
  lock: (ship: Ship) => unknown;
  edit: (ship: Ship) => unknown;
  drop: (ship: Ship) => unknown;
  order: (shift: Shift) => unknown;
  undo: (isRedo: boolean) => unknown;
}
