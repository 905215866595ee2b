// What a user has in the page. A link and a draft both hold this.

import type { End } from "../protocol";

export interface Work {
  path: string;
  text: string;
  /** The proc or fn to run. `null` leaves the choice to the library. */
  name: string | null;
  /** The end whose fields were given. Those of the other are a result. */
  origin: End;
  /** What is typed for each register. They are maps, since a register may be called `__proto__`. */
  before: Map<string, string>;
  after: Map<string, string>;
  breakpoints: number[];
  tab: string;
  /** The recursive fn or the producer of the dialogue. */
  recursion: string | null;
  isScripted: boolean;
  /** `null` until the user writes one. */
  script: string | null;
}

/** A result that is longer than this is left out, and can be computed again. */
const MAX_RESULT = 2_000;

export function newWork(path: string, text: string): Work {
  return {
    path,
    text,
    name: null,
    origin: "before",
    before: new Map(),
    after: new Map(),
    breakpoints: [],
    tab: "run",
    recursion: null,
    isScripted: false,
    script: null,
  };
}

export function toJson(work: Work): string {
  const fields = (end: End) =>
    [...work[end]].filter(([, text]) => end === work.origin || text.length <= MAX_RESULT);
  return JSON.stringify({ version: 1, ...work, before: fields("before"), after: fields("after") });
}

/** The text may come from anyone, so only what has the right type is taken from it. */
export function fromJson(json: string): Work {
  const stored = JSON.parse(json) as Record<string, unknown>;
  const string = (value: unknown) => (typeof value === "string" ? value : null);
  const list = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
  const isField = (pair: unknown[]): pair is [string, string] =>
    pair.length === 2 && pair.every((part) => typeof part === "string");
  const fields = (value: unknown) => new Map(list(value).map(list).filter(isField));
  const [path, text] = [string(stored.path), string(stored.text)];
  if (stored.version !== 1 || path === null || text === null) throw new Error("unknown format");
  return {
    path: path.slice(-200),
    text,
    name: string(stored.name),
    origin: stored.origin === "after" ? "after" : "before",
    before: fields(stored.before),
    after: fields(stored.after),
    breakpoints: list(stored.breakpoints).filter((line): line is number => Number.isInteger(line)),
    tab: string(stored.tab) ?? "run",
    recursion: string(stored.recursion),
    isScripted: stored.isScripted === true,
    script: string(stored.script),
  };
}
