// What a user has in the page. A link and a draft both hold this.

import type { End, Position } from "../protocol";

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
  /** Where the stepping stands, if it has left the origin. */
  at: Position | null;
  /** What is set in the tools' own fields. */
  options: Map<string, string>;
  isScripted: boolean;
  /** `null` until the user writes one. */
  script: string | null;
  /** When the user first changed its text. That tells one draft from another. */
  begun: number | null;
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
    at: null,
    options: new Map(),
    isScripted: false,
    script: null,
    begun: null,
  };
}

export function toJson(work: Work): string {
  const fields = (end: End) =>
    [...work[end]].filter(([, text]) => end === work.origin || text.length <= MAX_RESULT);
  const lists = { before: fields("before"), after: fields("after"), options: [...work.options] };
  return JSON.stringify({ version: 1, ...work, ...lists });
}

/** The text may come from anyone, so only what has the right type is taken from it. */
export function fromJson(json: string): Work {
  const stored = JSON.parse(json) as Record<string, unknown>;
  const string = (value: unknown) => (typeof value === "string" ? value : null);
  const list = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
  const isField = (pair: unknown[]): pair is [string, string] =>
    pair.length === 2 && pair.every((part) => typeof part === "string");
  const fields = (value: unknown) => new Map(list(value).map(list).filter(isField));
  const isCount = (value: unknown): value is number =>
    Number.isSafeInteger(value) && Number(value) >= 0;
  const { from, steps } = (stored.at ?? {}) as Record<string, unknown>;
  const [path, text] = [string(stored.path), string(stored.text)];
  if (stored.version !== 1 || path === null || text === null) throw new Error("unknown format");
  return {
    path: path.slice(-200),
    text,
    name: string(stored.name),
    origin: stored.origin === "after" ? "after" : "before",
    before: fields(stored.before),
    after: fields(stored.after),
    breakpoints: list(stored.breakpoints).filter(isCount),
    tab: string(stored.tab) ?? "run",
    at: (from === "before" || from === "after") && isCount(steps) ? { from, steps } : null,
    options: fields(stored.options),
    isScripted: stored.isScripted === true,
    script: string(stored.script),
    begun: isCount(stored.begun) ? stored.begun : null,
  };
}
