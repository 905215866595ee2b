// Builds the page's elements. A string only ever becomes text.

import type { Piece } from "./protocol";

/** A longer text would take the browser seconds to lay out. */
const MAX_SHOWN = 200_000;

export function byId<T extends HTMLElement>(id: string, type: new () => T): T {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return found;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function textField(properties: Partial<HTMLInputElement>): HTMLInputElement {
  const plain = { spellcheck: false, autocomplete: "off", autocapitalize: "off" } as const;
  return element("input", { type: "text", ...plain, ...properties });
}

export function setOptions(
  select: HTMLSelectElement,
  names: string[],
  chosen: string | null,
): void {
  select.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
}

export function spansOf(pieces: Piece[]): HTMLElement[] {
  return pieces.map(([className, text]) => {
    if (className === "plain") return element("span", { className }, clipped(text));
    // A line that quotes the source has marks in columns below it, which wrapping would shift.
    const parts = clipped(text).split(/^( *\d* \|.*)$/m);
    const part = (line: string, index: number) =>
      index % 2 === 1 ? element("span", { className: "quoted" }, line) : line;
    return element("span", { className }, ...parts.map(part));
  });
}

/** Shows what was printed, and then what went wrong. */
export function showOutput(target: HTMLElement, output: Piece[], problem: string | null): void {
  target.replaceChildren(...spansOf(problem === null ? output : [...output, ["error", problem]]));
  target.scrollTop = problem === null || output.length === 0 ? 0 : target.scrollHeight;
}

export function clipped(text: string): string {
  const more = text.length - MAX_SHOWN;
  return more > 0 ? `${text.slice(0, MAX_SHOWN)}... and ${counted(more, "more character")}` : text;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function download(name: string, contents: string): void {
  const href = URL.createObjectURL(new Blob([contents], { type: "application/octet-stream" }));
  element("a", { href, download: name.replace(/.*\//, "") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Says something above the editor. With nothing to say, takes the last away. */
export function notify(...content: (Node | string)[]): void {
  const dismiss = element("button", { ariaLabel: "Dismiss", onclick: () => notify() }, "×");
  const parts = content.length > 0 ? [element("span", {}, ...content), dismiss] : [];
  byId("notice", HTMLElement).replaceChildren(...parts);
}
