// The fields of one tool. What is set in them is part of the work, so a link holds it.

import { element, setOptions, textField } from "../dom";
import type { Workbench } from "../workbench";
import { fieldsInRow } from "./field";

export class Options {
  constructor(
    private readonly bench: Workbench,
    private readonly tool: string,
  ) {}

  /** Blank if it has not been set. */
  get(name: string): string {
    return this.bench.work.options.get(`${this.tool} ${name}`)?.trim() ?? "";
  }

  checkbox(name: string): HTMLElement {
    const box = element("input", { type: "checkbox", checked: this.get(name) !== "" });
    box.oninput = () => this.set(name, box.checked ? "on" : "");
    return element("label", {}, box, name);
  }

  text(name: string, properties: Partial<HTMLInputElement>): HTMLElement {
    const field = textField({ value: this.get(name), ariaLabel: name, ...properties });
    field.oninput = () => this.set(name, field.value);
    return element("label", {}, name, field);
  }

  menu(name: string, choices: string[]): HTMLElement {
    const menu = element("select", { ariaLabel: name, oninput: () => this.set(name, menu.value) });
    setOptions(menu, choices, this.get(name));
    return menu;
  }

  /** One for each register, in which a blank means any value. */
  registers(): HTMLElement[] {
    const set = (name: string, text: string) => this.set(`=${name}`, text);
    return fieldsInRow(
      this.bench.item(),
      (name) => this.register(name),
      () => "any",
      set,
    );
  }

  register(name: string): string {
    return this.get(`=${name}`);
  }

  private set(name: string, text: string): void {
    this.bench.work.options.set(`${this.tool} ${name}`, text);
    this.bench.saveChange();
  }
}
