// The requests to the library and their answers. `src/playground` in the crate is the other side.

export interface Program {
  /** It gives the language, and the folder of the imports. */
  path: string;
  text: string;
}

/** An end of a run. */
export type End = "before" | "after";

/** What is typed for each register. */
export type Fields = Record<string, string>;

export interface Subject {
  program: Program;
  name: string;
  /** The end at which the registers hold `fields`. */
  origin: End;
  fields: Fields;
}

export type Colours = [from: number, to: number, colour: string][];

export interface Listing {
  text: string;
  colours: Colours;
}

export interface Place {
  file: string;
  line: number;
  from: number;
  to: number;
}

export interface Item {
  /** That of a fn has `fn ` before it. */
  name: string;
  registers: { name: string; isStack: boolean }[];
  isFn: boolean;
  hasDialogue: boolean;
}

export interface Outline {
  items: Item[];
  chosen: string | null;
  inverse: Listing | null;
  statementLines: number[];
}

export interface Examination {
  colours: Colours;
  diagnostics: { from: number; to: number; message: string }[];
  outline: Outline | null;
}

export interface Position {
  from: End;
  steps: number;
}

export interface Motion {
  stride: "step" | "over" | "breakpoint";
  isBackward: boolean;
}

export interface Scene {
  reason: string | null;
  statement: [text: string, place: Place] | null;
  marked: Place | null;
  remark: string;
  context: string[];
  registers: { name: string; value: string; was: string | null; cells: [number, string][] }[];
}

export interface Standing extends Scene {
  at: Position;
  length: number | null;
  isCutByFault: boolean;
  fault: string | null;
}

export interface Signatures {
  b: { name: string }[] | null;
  h: { name: string }[] | null;
  isTree: boolean;
}

export interface Dialogue {
  lines: { producer: string; arrow: string; consumer: string; scene: Scene | null }[];
  leftOut: number;
  result: string | null;
  fault: string | null;
}

export type ToolName = "draw" | "plot" | "formula" | "verify" | "lower" | "yarel";

export interface Finding {
  text: string;
  listing: Listing | null;
  remarks: string[];
}

/** For each kind of request, what it has and what it gives. */
export interface Exchanges {
  library: [{ files: Record<string, string> }, null];
  examine: [{ program: Program; name: string | null }, Examination];
  format: [{ program: Program }, string];
  run: [{ subject: Subject }, string[]];
  step: [
    { subject: Subject; order: { at: Position; motion: Motion | null; breakpoints: number[] } },
    Standing,
  ];
  split: [{ program: Program; name: string }, { listing: Listing; signatures: Signatures }];
  dialogue: [{ program: Program; name: string; fields: Fields; isScripted: boolean }, Dialogue];
  tool: [{ program: Program; name: string; tool: ToolName; words: string[] }, Finding];
  enter: [
    { program: Program; text: string },
    { prompt: string; isUnfinished: boolean; files: [name: string, contents: string][] },
  ];
}

export type Piece = [style: "plain" | "position" | "changed" | "error" | "notice", text: string];

export interface Reply<T> {
  value: T | null;
  /** Why there is no value, as the command line would print it. */
  problem: string | null;
  output: Piece[];
}

/** A call of a `b` or an `h` that is written in JavaScript. */
export interface ScriptCall {
  arguments: (string | string[])[];
  /** How many of the latest results it takes. `b` takes none. */
  takes: number;
  isTree: boolean;
}
