// What the server sends; see view.py.

interface ShipWindow {
  berth: string;
  position_m: number | null;
  start: number;
  end: number;
}

interface Ship {
  name: string;
  length: number | null;
  arrival: number;
  due: number;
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
  closed: { start: number; end: number; low: number; high: number | null }[];
}

interface Terminal {
  name: string;
  periodHours: number;
  periods: number;
  usedPeriods: number;
  cyclic: boolean;
  example: string;
  days: { name: string; hours: number[] }[];
  berths: Berth[];
  cranes: string[];
  used: number[];
  available: number[];
  tide: [number, number][];
  blocks: { berth: string | null; number: number; words: string }[];
}

interface Costs {
  planned: number;
  expected: number | null;
  weeks: number[];
}

interface Price {
  now: Costs | null;
  saved: Costs | null;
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
  canUndo: boolean;
  canRedo: boolean;
  isSaved: boolean;
  policy: string;
  folder: string;
  savedName: string;
  message: string;
  job: Job | null;
  terminal: Terminal | null;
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

interface Imported {
  roles: string[];
  headers: string[];
  columns: Record<string, string>;
  assumed: string[];
  notes: string[];
  error: string;
}

interface Field {
  name: string;
  label: string;
  value?: string;
  hint?: string;
  choices?: string[];
}
