/** A replayed run, as `mcmt/trace` answers it and as `check --html` embeds it. */
export interface TraceView {
  file: string;
  /** The document and its version; only the language server sends them. */
  uri?: string;
  version?: number;
  /** The run violates a property, refutes a hint, reaches a goal, or fails a check for undefined behaviour.
   * Each counts from 0. */
  property: number | null;
  hint: number | null;
  goal: number | null;
  check?: number | null;
  /** It is no run, but a counterexample to induction: one step, from a state that need not be reachable.
   * The cells that do not matter hold `?`. */
  induction: boolean;
  /** It is the run that the user steers, and is about no claim. */
  simulation: boolean;
  /** Whether a simulation can start from its steps. */
  canSimulate: boolean;
  propertyLine: number | null;
  title: string;
  /** In a program the indexes are array positions, not actors. */
  kind: "protocol" | "program";
  processes: string[];
  /** Each declared sort's values in this run. */
  sorts: Record<string, string[]>;
  /** The processes for which the last state is bad. */
  witnesses: string[];
  variables: Variable[];
  /** The first state, in short: the index `_,_` stands for all the cells that are not listed. */
  initial: Change[];
  /** Step 0 is the initial state. */
  steps: Step[];
  loops: Loop[];
  /** The database of the run. Each table is a heading and then its rows. */
  tables?: string[][][];
  notes: string[];
  source: string;
}

export interface Variable {
  name: string;
  dimensions: number;
  /** The type of each subscript, or null where it is a process or a position. */
  subscripts: (string | null)[];
  constant: boolean;
}

export interface Step {
  transition: string | null;
  /** The transition's first and last line, counted from 1. */
  line: number | null;
  endLine: number | null;
  args: string[];
  /** The number of rounds, if this one step stands for a long loop. */
  repeat?: number;
  /** The values that the step has chosen freely, by name. */
  choices?: Record<string, string>;
  /** A two-index cell has a key such as `1,2`. */
  state: Record<string, string | Record<string, string>>;
  changes: Change[];
}

export interface Change {
  variable: string;
  index: string | null;
  from: string | null;
  to: string;
}

/** From step `start` on, the same `period` transitions fire `rounds` times. */
export interface Loop {
  start: number;
  period: number;
  rounds: number;
}

/** The viewer tells its host which step is selected, and whether the user wants to simulate from there. */
export interface ViewerMessage {
  step: number;
  simulate?: boolean;
}

/** The host tells the viewer whether the spec's text has moved on. */
export interface HostMessage {
  outdated: boolean;
}
