// Where a run stands: its next statement, its loops and calls, and its registers.

import { element } from "../dom";
import type { Scene } from "../protocol";

/** A proc made from Yarel can have very many. */
export const MAX_REGISTERS = 300;

export function showScene(target: HTMLElement, scene: Scene | null, lead: string): void {
  target.replaceChildren();
  if (!scene) return;
  if (scene.statement) {
    const [text, { file, line }] = scene.statement;
    const where = scene.marked?.file === file ? `line ${line}` : `${file}, line ${line}`;
    const detail = [scene.remark, where].filter(Boolean).join(", ");
    const statement = element("code", { className: "next-statement" }, text);
    const details = element("span", { className: "quiet" }, ` ${detail}`);
    target.append(element("p", {}, `${lead} `, statement, details));
  }
  const registers = scene.registers
    .slice(0, MAX_REGISTERS)
    .flatMap(({ name, value, was, cells }) => [
      register(name, value, was !== null, was === null ? "" : ` was ${was}`),
      ...cells.map(([index, cell]) => register(`${name}[${index}]`, cell, true, "")),
    ]);
  const context = scene.context.map((line) => element("li", {}, line));
  target.append(
    element("ul", { className: "registers", ariaLabel: "Registers" }, ...registers),
    element("ul", { className: "context quiet", ariaLabel: "Calls and loops" }, ...context),
  );
}

function register(name: string, value: string, isChanged: boolean, past: string): HTMLElement {
  const shown = element(isChanged ? "mark" : "span", {}, `${name} = ${value}`);
  return element("li", {}, shown, element("span", { className: "quiet" }, past));
}
