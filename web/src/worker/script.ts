// A user's `b` and `h`, in JavaScript, and the results that wait for `h`.

import type { ScriptCall } from "../protocol";

type Callee = (...values: unknown[]) => unknown;

/** The characters of a result in the dialogue, and at its end. */
const BRIEF = 60;
const FULL = 100_000;
/** The digits of a larger one take too long to find for every message. */
const HUGE = 1n << 4096n;

export class Script {
  private readonly b: Callee;
  private readonly h: Callee;
  private readonly results: unknown[] = [];

  /** Runs `source`, and throws whatever that does. */
  constructor(source: string) {
    const ending = "return [typeof b === 'function' && b, typeof h === 'function' && h]";
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the user has asked to run it
    const define = new Function(`${source}\n;${ending}`) as () => (Callee | false)[];
    const [b, h] = define();
    if (!b || !h) throw new Error(`the JavaScript must define a function \`${b ? "h" : "b"}\``);
    [this.b, this.h] = [b, h];
  }

  call({ arguments: digits, takes, isTree }: ScriptCall): { returned: string } | { threw: string } {
    const values = digits.map((value) =>
      Array.isArray(value) ? value.map(BigInt) : BigInt(value),
    );
    const taken = this.results.splice(this.results.length - takes);
    const { b, h } = this;
    try {
      const result = takes === 0 ? b(...values) : h(...values, isTree ? taken : taken[0]);
      this.results.push(result);
      const isHuge = typeof result === "bigint" && (result > HUGE || result < -HUGE);
      return { returned: isHuge ? "<a huge integer>" : describe(result, BRIEF) };
    } catch (thrown) {
      return { threw: describeThrown(thrown) };
    }
  }

  result(): string {
    return describe(this.results.at(-1), FULL);
  }
}

export function describeThrown(thrown: unknown): string {
  const text = describe(thrown, 400);
  return /BigInt/.test(text) ? `${text}\nthe arguments are BigInts, so write 1n for 1` : text;
}

function describe(value: unknown, room: number): string {
  const text = textOf(value, room);
  return (text.length > room ? `${text.slice(0, room)}...` : text).toWellFormed();
}

/** It stops soon after `room` characters, so a value may be very deep, or hold itself. */
function textOf(value: unknown, room: number): string {
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof Error) return `${value.name}: ${value.message}`;
  const isList = Array.isArray(value) || value instanceof Set;
  const isCollection = isList || value instanceof Map;
  const type = Object.prototype.toString.call(value).slice("[object ".length, -1);
  // A date, a promise and the like have no properties to list, but are not empty.
  if (!isCollection && type !== "Object" && Object.keys(value).length === 0) return `<${type}>`;
  const parts = isCollection ? value.entries() : Object.entries(value);
  let text = isList ? "[" : "{";
  const add = (part: unknown) => (text += textOf(part, Math.min(room - text.length, 2000)));
  for (const [key, part] of parts) {
    if (text.length > room) break;
    if (text.length > 1) text += ", ";
    if (!isList) {
      add(key);
      text += ": ";
    }
    add(part);
  }
  return text + (isList ? "]" : "}");
}
