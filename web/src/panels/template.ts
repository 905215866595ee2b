// The JavaScript that a user starts from. It gathers the messages, so it suits any producer.

import type { Signatures } from "../protocol";

/** Names that a register can have, and a parameter in JavaScript cannot. */
const RESERVED =
  /^(break|case|catch|class|const|continue|debugger|default|delete|do|enum|export|extends|false|finally|function|in|instanceof|new|null|return|super|switch|this|throw|true|try|typeof|var|void|while|with)$/;

export function template({ b, h, isTree }: Signatures): string {
  const last = isTree ? "results" : "y";
  const namesOf = (parameters: Signatures["b"]) =>
    (parameters ?? [{ name: "x" }]).map(({ name }, position) => {
      const isUsable = /^\p{ID_Start}\p{ID_Continue}*$/u.test(name) && !RESERVED.test(name);
      return isUsable && name !== last ? name : `$${position}`;
    });
  const [ofB, ofH] = [namesOf(b), namesOf(h)];
  const message = (names: string[]) =>
    (names.length === 1 ? names[0] : `[${names.join(", ")}]`) ?? "";
  const [base, step] = isTree
    ? [message(ofB), "results"]
    : [`[${message(ofB)}]`, `[...y, ${message(ofH)}]`];
  return [
    "// Integers are BigInts. A result can be anything.",
    `function b(${ofB.join(", ")}) { return ${base}; }`,
    `function h(${[...ofH, last].join(", ")}) { return ${step}; }`,
  ].join("\n");
}
