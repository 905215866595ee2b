// The field of a register.

import { counted, element, textField } from "../dom";
import type { Item } from "../protocol";
import { MAX_REGISTERS } from "./scene";

/** A field with more characters than this would make the page stall. */
const MAX_SHOWN = 20_000;

/**
 * A field whose text is too long shows only its ends. Copying gives all of the text, and typing can
 * replace it only as a whole.
 */
export function registerField(
  text: string,
  properties: Partial<HTMLInputElement>,
  onInput: (text: string) => void,
): HTMLInputElement {
  const field = textField({ value: text, ...properties });
  field.oninput = () => onInput(field.value);
  if (text.length <= MAX_SHOWN) return field;

  field.value = `${text.slice(0, 12)}…${text.slice(-12)} (${counted(text.length, "character")})`;
  field.title = "Copying gives the whole value. To replace it, select it all.";
  field.onfocus = () => field.select();
  field.oncopy = (event) => {
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
  };
  field.onbeforeinput = (event) => {
    if (field.selectionStart !== 0 || field.selectionEnd !== field.value.length) {
      event.preventDefault();
      return;
    }
    field.value = field.title = "";
    field.onfocus = field.oncopy = field.onbeforeinput = null;
    onInput("");
  };
  return field;
}

/** Like `replaceChildren`, but the focus and the cursor stay in the field of the same label. */
export function replaceFields(parent: HTMLElement, children: HTMLElement[]): void {
  const focused = parent.contains(document.activeElement) ? document.activeElement : null;
  const caret = focused instanceof HTMLInputElement && focused;
  const [start, end] = caret ? [caret.selectionStart, caret.selectionEnd] : [0, 0];
  parent.replaceChildren(...children);
  const same = [...parent.querySelectorAll("input")].find(
    (x) => x.ariaLabel === focused?.ariaLabel,
  );
  same?.focus({ preventScroll: true });
  same?.setSelectionRange(start, end);
}

/** A labelled field for each register, in a row. */
export function fieldsInRow(
  item: Item | undefined,
  textOf: (name: string) => string | undefined,
  placeholder: (isStack: boolean) => string,
  onInput: (name: string, text: string) => void,
): HTMLElement[] {
  return (item?.registers ?? []).slice(0, MAX_REGISTERS).map(({ name, isStack }) => {
    const properties = { ariaLabel: name, placeholder: placeholder(isStack) };
    const field = registerField(textOf(name) ?? "", properties, (text) => onInput(name, text));
    field.classList.toggle("wide", isStack);
    return element("label", {}, element("code", {}, name), field);
  });
}

export const zero = (isStack: boolean) => (isStack ? "[]" : "0");
