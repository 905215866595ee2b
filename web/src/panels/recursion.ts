// A recursive fn's split, and the dialogue of its producer with `b` and `h`.

import { EditorState } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { byId, clipped, element, setOptions, showOutput } from "../dom";
import { onEdit, scriptExtensions, setText } from "../editor/editors";
import { Engine } from "../engine";
import type { Item, Piece } from "../protocol";
import type { Workbench } from "../workbench";
import { DialogueView } from "./dialogue";
import { fieldsInRow, replaceFields, zero } from "./field";
import type { Panel } from "./panel";
import { template } from "./template";
import type { Control } from "./transport";

export class RecursionPanel implements Panel {
  readonly id = "recursion";
  readonly title = "Recursion";
  readonly root = byId("recursion-panel", HTMLElement);
  private readonly engine = new Engine();
  private readonly picker = byId("recursion", HTMLSelectElement);
  private readonly consumer = byId("consumer", HTMLSelectElement);
  private readonly dialogue: DialogueView;
  private readonly script = new EditorView({ parent: byId("script", HTMLElement) });
  /** Changes with each request, so that the answer to an earlier one is not shown. */
  private epoch = 0;

  constructor(private readonly bench: Workbench) {
    this.dialogue = new DialogueView(bench.companion);
    this.picker.onchange = () => bench.choose(this.picker.value);
    this.consumer.onchange = () => {
      bench.work.isScripted = this.consumer.value === "script";
      bench.save();
      this.refresh();
    };
    byId("recursion-form", HTMLFormElement).onsubmit = (event) => {
      event.preventDefault();
      void this.start(true);
    };
    const keepScript = onEdit(() => {
      bench.work.script = this.script.state.doc.toString();
      bench.work.begun ??= Date.now();
      bench.saveChange();
      this.clear();
    });
    bench.on("load", () => {
      const extensions = [scriptExtensions(), keepScript];
      this.script.setState(EditorState.create({ doc: bench.work.script ?? "", extensions }));
    });
    bench.on("edit", () => this.clear());
  }

  refresh(): void {
    const { work } = this.bench;
    setOptions(
      this.picker,
      this.candidates().map(({ name }) => name),
      this.chosen()?.name ?? null,
    );
    this.consumer.value = work.isScripted ? "script" : "program";
    byId("script", HTMLElement).hidden = !work.isScripted;
    byId("script-hint", HTMLElement).textContent = work.isScripted ? "Only Start runs it." : "";
    const fields = fieldsInRow(
      this.chosen(),
      (name) => work.before.get(name),
      zero,
      (name, text) => {
        this.bench.setInput("before", name, text);
        void this.start(false);
      },
    );
    replaceFields(byId("arguments", HTMLElement), fields);
    void this.start(false);
  }

  leave(): void {
    this.epoch++;
    this.engine.abandon();
    this.dialogue.pause();
  }

  submit(): void {
    void this.start(true);
  }

  get controls(): Control[] {
    return this.dialogue.controls;
  }

  private clear(): void {
    this.leave();
    this.dialogue.show({ lines: [], leftOut: 0 });
    this.showOutcome(null, [], null);
  }

  private candidates(): Item[] {
    return this.bench.outline?.items.filter(({ hasDialogue }) => hasDialogue) ?? [];
  }

  private chosen(): Item | undefined {
    const item = this.bench.item();
    return item?.hasDialogue ? item : this.candidates()[0];
  }

  /** JavaScript may have come with a link, so it runs only if the user `isAsking` for just that. */
  private async start(isAsking: boolean): Promise<void> {
    const asked = this.bench.work;
    await this.bench.settled();
    if (this.root.hidden) return;
    this.clear();
    const epoch = this.epoch;
    const { program, work, companion, hasErrors } = this.bench;
    const item = this.chosen();
    if (!item && !hasErrors) {
      companion.show("Split", "A recursive fn is split here into a producer, b and h.");
      const advice = "This program has no recursive fn, and no proc that probes. Try factorial.";
      this.showOutcome(null, [["notice", advice]], null);
      return;
    }

    const name = item?.name ?? "main";
    const split = await this.engine.ask("split", { program, name });
    if (epoch !== this.epoch) return;
    const title = item?.isFn === false ? `Producer ${name}` : `Split of ${item?.name ?? "a fn"}`;
    companion.show(title, split.value?.listing ?? "There is none.");
    if (!split.value) {
      this.showOutcome(null, [], split.problem);
      return;
    }
    if (work.script === null) setText(this.script, template(split.value.signatures));
    if (work.isScripted && !(isAsking && work === asked)) return;

    const { isScripted } = work;
    const order = { program, name, fields: this.bench.fields("before", item), isScripted };
    const script = isScripted ? this.script.state.doc.toString() : undefined;
    const { value, output, problem } = await this.engine.ask("dialogue", order, script);
    if (epoch !== this.epoch) return;
    if (value) this.dialogue.show(value);
    this.showOutcome(value?.result ?? null, output, problem ?? value?.fault ?? null);
  }

  private showOutcome(result: string | null, output: Piece[], problem: string | null): void {
    const shown = result === null ? [] : ["Result: ", element("output", {}, clipped(result))];
    byId("dialogue-result", HTMLElement).replaceChildren(...shown);
    showOutput(byId("dialogue-output", HTMLElement), output, problem);
  }
}
