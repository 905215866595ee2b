// Buttons that move through time.

import { element } from "../dom";

/** Each points forward, in a square of 16. */
const SHAPES = {
  end: "M2 3l7 5-7 5zM11 3h2.5v10H11z",
  breakpoint: "M1 3l7 5-7 5zM12 5a3 3 0 110 6 3 3 0 010-6z",
  over: "M1 3l7 5-7 5zM8 3l7 5-7 5z",
  step: "M4 3l8 5-8 5z",
};

export interface Control {
  label: string;
  shape: keyof typeof SHAPES;
  isBackward: boolean;
  /** As `KeyboardEvent.key`, after `Shift+` if that is held. */
  key: string;
  /** What is written on it, besides the shape. */
  caption?: string;
  act(): void;
}

export function buttonOf(control: Control): HTMLButtonElement {
  const { label, shape, isBackward, key, caption } = control;
  const svg = (tag: string) => document.createElementNS("http://www.w3.org/2000/svg", tag);
  const icon = svg("svg");
  icon.setAttribute("viewBox", "0 0 16 16");
  icon.classList.toggle("mirrored", isBackward);
  icon.appendChild(svg("path")).setAttribute("d", SHAPES[shape]);
  const title = `${label} (${key.replace("ArrowLeft", "←").replace("ArrowRight", "→")})`;
  const parts = caption === undefined ? [icon] : isBackward ? [icon, caption] : [caption, icon];
  const properties = { ariaLabel: label, ariaKeyShortcuts: key, title };
  return element(
    "button",
    { type: "button", ...properties, onclick: () => control.act() },
    ...parts,
  );
}

/** The one whose key this is. While the user types, only a function key counts. */
export function controlFor(controls: Control[], event: KeyboardEvent): Control | undefined {
  if (event.ctrlKey || event.metaKey || event.altKey) return undefined;
  const target = event.target instanceof Element ? event.target : document.body;
  const isTyping = target.closest("input:not([type=range]), textarea, select, .cm-editor") !== null;
  if (isTyping && !/^F\d/.test(event.key)) return undefined;
  const pressed = (event.shiftKey ? "Shift+" : "") + event.key;
  return controls.find(({ key }) => key === pressed);
}
