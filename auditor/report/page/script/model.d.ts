// What report/page/script_data.py tells the script. Units are ft and s.

type AxisName = "tau" | "v_own" | "v_int" | "h";
type State = Record<AxisName, number>;
type Span = [number, number];
type View = { x: Span; y: Span };

interface Limits {
  kind: "infinite" | "bounded" | "safeable";
  epsilon: number;
  r_p: number;
  h_p: number;
  c: number;
  r_v: number;
  slow: number;
  fast: number;
  a_max: number;
  max_rate: number;
  compensates: boolean;
  keeps_rate: boolean;
  follow_strength: number;
  follow_rate: number;
  standard: boolean;
  intruder_rate: number;
}

interface Phase {
  until: number;
  least_target: number;
  greatest_target: number;
  rise: number;
  fall: number;
}

interface Manoeuvre {
  sense: number;
  /** Null for the current rate. */
  target: number | null;
  strength: number;
  /** That of its region, which for COC includes the pilot's delay. */
  epsilon: number;
  /** The rest are for the standard pilot. Phases are for passing above, and then below. */
  phases?: Phase[][];
  delay?: number;
  flownBy?: number;
}

/** From height y and rate u at `start`, accelerate at a until `end`. */
interface Stretch {
  start: number;
  end: number;
  y: number;
  u: number;
  a: number;
}

interface Paths {
  own: Stretch[];
  intruder: Stretch[];
}

interface AdvisoryChange {
  advisory: string;
  issued: number;
  taken_up: number;
}

/** A flight or an encounter. Altitudes are at even steps over the span of time. */
interface SideView {
  span: Span;
  overlap: Span;
  intruder: number[];
  /** Named "table", "mended", "old" or "new". */
  flown: { name: string; own: number[]; separation: number; changes: AdvisoryChange[] }[];
  /** The advisory at the start. */
  first: string;
  /** The ownship's track. */
  without: number[] | null;
  /** When it meets an avoidable failure, or its tables part. */
  marked: number | null;
}

interface Cause {
  name: string;
  meaning: string;
}

/** A state at which an encounter met an avoidable failure, or its tables part. It need not be a cell. */
interface Met {
  previous: number;
  choices: { table: number; advisory: number }[];
  state: State;
  cause: Cause;
  encounter: number;
  /** Where two tables part, each one's scores by advisory. A table that is not consulted yet has none. */
  scores?: ((number | null)[] | null)[];
}

/** An encounter as it is shown for one of the problems that it meets, or for none. */
interface Take {
  problem: string;
  met: Met | null;
  view: SideView;
  story: string;
}

/** An example of one of a finding's causes: an encounter that met it, or else a flight from one of its cells. */
interface Example extends Cause {
  stored: string;
  /** Of the finding's `basis`. It is empty if there is no other cause. */
  share: string;
  met: Met | null;
  /** The cell's indices along previous, tau, v_own, v_int and h. */
  place: number[] | null;
  view: SideView | null;
  story: string;
}

interface Finding {
  previous: number;
  /** An advisory's name for each table, or null for no score. */
  choices: (string | null)[];
  outcome: string;
  problem: string;
  title: string;
  size: string;
  /** What its causes are counted in: "risk", "traffic", "cells" or "boxes". */
  basis: string;
  /** The commonest cause first. */
  examples: Example[];
  worst: string;
  worstPlace: number[];
  status: string;
}

/** An encounter to watch. */
interface Encounter {
  number: number;
  /** The problems that it meets, or "none", or else the kind of its first difference. */
  kinds: string[];
  /** Its outcome or, in a comparison, "adds" or "removes". */
  result: string;
  takes: Take[];
}

interface Axis {
  /** Indices in the whole grid. */
  shown: number[];
  at: Record<number, { value: number; lower: number; upper: number }>;
  edges: number[];
}

interface Explorer {
  axes: Record<AxisName, Axis>;
  /** For each previous, the indices along v_own and v_int of each slice. */
  rates: Span[][];
}

interface Settings {
  /** "cells" or "boxes", and one of them. */
  unit: string;
  singular: string;
  limits: Limits;
  advisories: { name: string; isCoc: boolean; colour: string }[];
  /** By previous and advisory. The paper's pilot has one row for all. */
  manoeuvres: Manoeuvre[][];
  previous: { label: string; alerted: boolean; relaxes: boolean[] }[];
  causes: Record<string, Cause>;
  tables: {
    role: string;
    isClearBeyondH: boolean;
    advisories: number[];
    knots: Record<AxisName, number[]>;
    path: string;
  }[];
  /** Where the run was when its page was drawn. */
  directory: string;
  directoryUrl: string;
  verdicts: string[];
  /** Worst first. */
  layers: { label: string; colour: string; outcome: string; meaning: string }[];
  allClear: string;
  bins: Record<AxisName, number[]>;
  zoom: { tau: Span; h: Span };
  findings: Finding[];
  /** The edges of the bins along tau and h, the view that holds them, and the causes by their codes. */
  traffic: {
    edges: [number[], number[]];
    view: View;
    causes: Record<number, Cause>;
    /** The view that holds nearly all the risk, and the audited or the old table's risk ratio. */
    risk: { view: View; ratio: number } | null;
  } | null;
  encounters: Encounter[];
  /** More, for a click on a comparison's heatmaps. */
  bySpot: Encounter[];
  /** By previous and the last table's advisories. Null if the run did not record what the table offers. */
  allowed: boolean[][] | null;
  hasMissingScores: boolean;
  knowsTies: boolean;
  explorer: Explorer | null;
}

/** A cell: `slice` counts the slices of its previous, and `t` and `k` the tau and h that are shown. */
interface Cell {
  previous: number;
  slice: number;
  t: number;
  k: number;
}

/** What the run stored for a cell. Advisories are indices in `Settings.advisories`, or -1. */
interface Stored {
  layer: number;
  choices: { verdict: number; advisory: number }[];
  /** An alternative has the chosen advisory's score. */
  tied: boolean;
}
