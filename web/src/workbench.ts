// The work, its editor, and what the library last said of it. The panels share this.

import { setDiagnostics } from "@codemirror/lint";
import { EditorView } from "@codemirror/view";
import { byId, counted, notify, setOptions } from "./dom";
import { breakpointLines, margin, setBreakpoints } from "./editor/breakpoints";
import { Companion } from "./editor/companion";
import { setText, sourceExtensions } from "./editor/editors";
import { markStatement, setColours } from "./editor/marks";
import { Engine, STOPPED } from "./engine";
import type { End, Examination, Fields, Item, Outline, Place, Program, Reply } from "./protocol";
import { keep } from "./work/drafts";
import { newWork, type Work } from "./work/work";

/** The text is checked once the typing has paused for this long. */
const PAUSE_MS = 120;

/**
 * `load`: other work has taken the place of this. `edit`: the text has changed. `outline`: it has
 * been checked since. `inputs`: the field of a register has changed.
 */
type Event = "load" | "edit" | "outline" | "inputs";

export class Workbench {
  work = newWork("program.rpp", "");
  /** That of the last text that had no errors. */
  outline: Outline | null = null;
  hasErrors = false;
  /** Why there is nothing to ask the library about, if it is not for errors that it would report. */
  obstacle: string | null = null;
  readonly companion = new Companion();
  private readonly engine = new Engine();
  private readonly view: EditorView;
  private readonly events = new EventTarget();
  private readonly picker = byId("item", HTMLSelectElement);
  private unnamedInputs: string[] = [];
  private isEdited = false;
  /** Counts the changes that call for a new check. */
  private revision = 0;
  private checked = { revision: 0, done: Promise.resolve() };
  private timer = 0;

  constructor() {
    const listener = EditorView.updateListener.of(({ docChanged, transactions }) => {
      if (docChanged && !transactions.some((made) => made.isUserEvent("load"))) this.edited();
    });
    const extensions = [
      margin((line) => this.toggleBreakpoint(line)),
      sourceExtensions(),
      listener,
    ];
    this.view = new EditorView({ parent: byId("source", HTMLElement), extensions });
    this.picker.onchange = () => {
      this.work.name = this.picker.value;
      this.changed();
    };
  }

  on(event: Event, listener: () => void): void {
    this.events.addEventListener(event, listener);
  }

  get program(): Program {
    return { path: this.work.path, text: this.work.text };
  }

  item(name = this.outline?.chosen): Item | undefined {
    return this.outline?.items.find((item) => item.name === name);
  }

  fields(end: End, item = this.item()): Fields {
    const names = item?.registers.map(({ name }) => name) ?? [];
    return Object.fromEntries(names.map((name) => [name, this.work[end].get(name) ?? ""]));
  }

  /** `unnamedInputs` are for the first registers, whatever those turn out to be. */
  load(work: Work, unnamedInputs: string[] = []): void {
    [this.work, this.unnamedInputs, this.outline, this.isEdited] = [
      work,
      unnamedInputs,
      null,
      false,
    ];
    setText(this.view, work.text);
    work.text = this.view.state.doc.toString();
    setBreakpoints(this.view, work.breakpoints);
    this.view.dispatch({ selection: { anchor: 0 } });
    this.view.scrollDOM.scrollTo(0, 0);
    this.companion.clear();
    this.emit("load");
    this.changed();
    void this.settled();
  }

  /** Saves the work, and has it checked again after a pause in the typing. */
  changed(): void {
    this.revision++;
    byId("path", HTMLElement).textContent = this.work.path;
    this.emit("edit");
    this.save();
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => void this.settled(), PAUSE_MS);
  }

  setInput(end: End, name: string, text: string): void {
    this.work[end].set(name, text);
    this.work.origin = end;
    this.emit("inputs");
    this.save();
  }

  /** Saves work that has some of the user's own writing. */
  saveEdit(): void {
    this.isEdited = true;
    this.save();
  }

  save(): void {
    const isKept = keep("shown", this.work) && (!this.isEdited || keep("edited", this.work));
    if (!isKept && this.isEdited) notify("This browser cannot keep your draft. Save it as a file.");
    // Or a reload would bring back the link's work in place of this.
    if (isKept && location.hash) history.replaceState(null, "", location.href.replace(/#.*/, ""));
  }

  /** Resolves once the text as it is now has been checked. */
  async settled(): Promise<void> {
    let awaited;
    do {
      if (this.checked.revision !== this.revision) {
        this.checked = { revision: this.revision, done: this.check() };
      }
      awaited = this.checked;
      await awaited.done;
    } while (awaited.revision !== this.revision);
  }

  async format(): Promise<void> {
    await this.settled();
    const program = this.program;
    const { value, problem } = await this.engine.ask("format", { program });
    if (value === null) notify(`Not formatted: ${firstLine(problem ?? "")}`);
    else if (this.work.text === program.text) setText(this.view, value, "format");
  }

  markStatement(place: Place | null): void {
    markStatement(this.view, place);
  }

  showInverse(): void {
    const [inverse, name] = [this.outline?.inverse, this.outline?.chosen ?? ""];
    if (this.hasErrors) this.companion.show("Inverse", "It comes back once the errors are mended.");
    else if (inverse) this.companion.show(`Inverse of ${name}`, inverse, `proc ${name}(`);
    else this.companion.show("Inverse", "Only a proc has one.");
  }

  private edited(): void {
    this.work.text = this.view.state.doc.toString();
    this.work.breakpoints = breakpointLines(this.view);
    this.isEdited = true;
    this.changed();
  }

  private async check(): Promise<void> {
    const revision = this.revision;
    this.engine.abandon();
    const reply = await this.engine.ask("examine", { program: this.program, name: this.work.name });
    if (revision === this.revision) this.showExamination(reply);
  }

  private showExamination({ value, problem: cause }: Reply<Examination>): void {
    const problem = cause === STOPPED ? "The check was stopped. An edit starts it again." : cause;
    const whole = { from: 0, to: 0, message: problem ?? "" };
    const diagnostics = (value?.diagnostics ?? [whole]).map((found) => ({
      ...found,
      severity: "error" as const,
    }));
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
    if (value) setColours(this.view, value.colours);
    const first = diagnostics[0];
    const line = first && this.view.state.doc.lineAt(first.from).number;
    const summary = `${counted(diagnostics.length, "error")}. Line ${line ?? 1}: `;
    const errors = byId("errors", HTMLElement);
    errors.title = first?.message ?? "";
    errors.textContent = first ? (value ? summary : "") + firstLine(first.message) : "";

    this.hasErrors = !value?.outline;
    const isEmpty = value?.outline?.items.length === 0;
    this.obstacle = isEmpty ? "The program has no proc or fn yet." : problem;
    this.outline = value?.outline ?? this.outline;
    const names = this.outline?.items.map(({ name }) => name) ?? [];
    setOptions(this.picker, names, this.outline?.chosen ?? null);
    for (const [position, input] of this.unnamedInputs.splice(0).entries()) {
      this.work.before.set(this.item()?.registers[position]?.name ?? "", input);
      this.save();
    }
    this.emit("outline");
  }

  private toggleBreakpoint(line: number): void {
    const others = this.work.breakpoints.filter((other) => other !== line);
    const isNew = others.length === this.work.breakpoints.length;
    const isKnown = this.checked.revision === this.revision && !this.hasErrors;
    if (isNew && isKnown && this.outline?.statementLines.includes(line) === false) {
      notify(`No statement starts on line ${line}.`);
      return;
    }
    this.work.breakpoints = isNew ? [...others, line] : others;
    setBreakpoints(this.view, this.work.breakpoints);
    this.save();
  }

  private emit(event: Event): void {
    this.events.dispatchEvent(new CustomEvent(event));
  }
}

function firstLine(text: string): string {
  return text.split("\n", 1)[0] ?? "";
}
