// Running both ways, between the registers before and the registers after.

import { byId, element, showOutput } from "../dom";
import { Engine, STOPPED } from "../engine";
import type { End, Subject } from "../protocol";
import type { Workbench } from "../workbench";
import { registerField, replaceFields, zero } from "./field";
import type { Panel } from "./panel";
import { MAX_REGISTERS } from "./scene";
import { Stepper } from "./stepper";
import type { Control } from "./transport";

const opposite = (end: End): End => (end === "before" ? "after" : "before");

export class RunPanel implements Panel {
  readonly id = "run";
  readonly title = "Both ways";
  readonly root = byId("run-panel", HTMLElement);
  private readonly engine = new Engine();
  private readonly stepper: Stepper;
  private readonly table = byId("registers", HTMLTableElement);
  private readonly output = byId("run-output", HTMLElement);
  private readonly status = byId("run-status", HTMLElement);
  /** Changes with the program and its inputs, so that an outdated result is not shown. */
  private epoch = 0;
  private valueOfFn = "";

  constructor(private readonly bench: Workbench) {
    this.stepper = new Stepper(bench, this.engine, () => this.subject());
    byId("run", HTMLElement).onclick = () => void this.run("before");
    byId("run-backward", HTMLElement).onclick = () => void this.run("after");
    for (const event of ["edit", "inputs"] as const) {
      bench.on(event, () => {
        this.stepper.reset();
        this.outdate();
      });
    }
  }

  refresh(): void {
    this.bench.showInverse();
    byId("run-backward", HTMLButtonElement).disabled = this.bench.item()?.isFn === true;
    this.showFields();
    this.stepper.refresh();
  }

  submit(isBackward: boolean): void {
    void this.run(isBackward ? "after" : "before");
  }

  get controls(): Control[] {
    return this.stepper.controls;
  }

  private subject(): Subject {
    const { program, work } = this.bench;
    const name = this.bench.item()?.name ?? "main";
    return { program, name, origin: work.origin, fields: this.bench.fields(work.origin) };
  }

  private outdate(): void {
    this.epoch++;
    this.engine.abandon();
    this.valueOfFn = this.status.textContent = "";
    this.output.replaceChildren();
    this.table.dataset.outdated = opposite(this.bench.work.origin);
  }

  private async run(origin: End): Promise<void> {
    await this.bench.settled();
    const item = this.bench.item();
    if (item?.isFn && origin === "after") return;
    const { work } = this.bench;
    if (origin !== work.origin) {
      // The run would put zeros in place of what the user has given.
      const isBlank = (end: End) => Object.values(this.bench.fields(end)).every((text) => !text);
      if (isBlank(origin) && !isBlank(work.origin)) {
        const advice = `The column “${origin}” is blank. Run the other way first, or type in it.`;
        showOutput(this.output, [["notice", advice]], null);
        return;
      }
      [work.origin, work.at] = [origin, null];
      this.stepper.reset();
    }
    this.outdate();
    if (this.bench.obstacle !== null) {
      showOutput(this.output, [], this.bench.obstacle);
      return;
    }
    const epoch = this.epoch;
    const started = performance.now();
    const { value, output, problem } = await this.engine.ask("run", { subject: this.subject() });
    if (epoch !== this.epoch) return;
    showOutput(this.output, output, problem);
    if (value === null || !item) {
      if (problem === STOPPED) this.stepper.refresh();
      else this.stepper.showFault();
      return;
    }

    const results = work[opposite(origin)];
    if (item.isFn) this.valueOfFn = value[0] ?? "";
    else item.registers.forEach(({ name }, slot) => results.set(name, value[slot] ?? ""));
    const time = `${Math.ceil(performance.now() - started).toLocaleString("en")} ms`;
    this.status.textContent = `Ran ${origin === "before" ? "forward" : "backward"} in ${time}`;
    delete this.table.dataset.outdated;
    this.bench.save();
    this.showFields();
    for (const field of this.table.querySelectorAll(`.${opposite(origin)}`)) {
      field.classList.add("fresh");
    }
    this.stepper.order({ from: opposite(origin), steps: 0 });
  }

  private showFields(): void {
    const item = this.bench.item();
    const row = (name: string, ...cells: (Node | string)[]) => {
      const heading = element("th", { scope: "row" }, name);
      return element("tr", {}, heading, ...cells.map((cell) => element("td", {}, cell)));
    };
    const registers = item?.registers ?? [];
    const rows = registers.slice(0, MAX_REGISTERS).map(({ name, isStack }) => {
      const field = (end: End) => this.field(name, end, zero(isStack));
      return row(name, field("before"), item?.isFn ? "" : field("after"));
    });
    if (registers.length > MAX_REGISTERS) rows.push(row("…", "the others start as 0"));
    if (item?.isFn) {
      const properties = { ariaLabel: "value", className: "after", readOnly: true };
      rows.push(
        row(
          "value",
          "",
          registerField(this.valueOfFn, properties, () => undefined),
        ),
      );
    }
    replaceFields(this.table.tBodies[0] ?? this.table, rows);
  }

  private field(name: string, end: End, placeholder: string): HTMLInputElement {
    const { work } = this.bench;
    const properties = { ariaLabel: `${name} ${end}`, className: end, placeholder };
    const field = registerField(work[end].get(name) ?? "", properties, (text) => {
      this.bench.setInput(end, name, text);
      this.stepper.refresh();
    });
    field.onkeydown = ({ key, ctrlKey, metaKey }) => {
      if (key === "Enter" && !ctrlKey && !metaKey) void this.run(end);
    };
    return field;
  }
}
