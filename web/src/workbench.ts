// The work, its editor, and what the library last said of it. The panels share this.

import { setDiagnostics } from "@codemirror/lint";
import { EditorState } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { byId, counted, notify, setOptions } from "./dom";
import { breakpointLines, margin, setBreakpoints } from "./editor/breakpoints";
import { Companion } from "./editor/companion";
import { onEdit, setText, sourceExtensions } from "./editor/editors";
import { markStatement, setColours } from "./editor/marks";
import { Engine, STOPPED } from "./engine";
import type { End, Examination, Fields, Item, Outline, Place, Program, Reply } from "./protocol";
import { keepDraft, keepShown } from "./content/drafts";
import { FILES } from "./content/files";
import { leaveLink } from "./content/link";
import { newWork, type Work } from "./content/work";

/** The text is checked once the typing has paused for this long. */
const PAUSE_MS = 120;

type Event =
  /** Other work has taken the place of this. */
  | "load"
  /** The user has changed the text. */
  | "typing"
  /** After either of those, or a change of the language or of the chosen proc. */
  | "edit"
  /** The program has been checked since. */
  | "outline"
  /** The field of a register has changed. */
  | "inputs";

export class Workbench {
  work = newWork("program.rpp", "");
  /** That of the last text that had no errors. */
  outline: Outline | null = null;
  hasErrors = false;
  /** Why there is nothing to ask the library about, if it is not for errors that it would report. */
  obstacle: string | null = null;
  readonly companion = new Companion();
  private readonly engine = new Engine();
  private readonly view = new EditorView({ parent: byId("source", HTMLElement) });
  private readonly events = new EventTarget();
  private readonly picker = byId("item", HTMLSelectElement);
  private unnamedInputs: string[] = [];
  /** Counts the changes that call for a new check. */
  private revision = 0;
  private checked = { revision: 0, done: Promise.resolve() };
  private isOutlineCurrent = false;
  private timer = 0;

  constructor() {
    this.picker.onchange = () => this.choose(this.picker.value);
  }

  choose(name: string): void {
    this.work.name = name;
    this.work.at = null;
    this.changed();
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
    [this.work, this.unnamedInputs, this.outline] = [work, unnamedInputs, null];
    // A new state, so that an undo cannot bring other work's text into this.
    const extensions = [
      margin((line) => this.toggleBreakpoint(line)),
      sourceExtensions(),
      onEdit(() => this.edited()),
    ];
    this.view.setState(EditorState.create({ doc: work.text, extensions }));
    work.text = this.view.state.doc.toString();
    setBreakpoints(this.view, work.breakpoints);
    this.view.scrollDOM.scrollTo(0, 0);
    this.companion.clear();
    this.emit("load");
    this.outdate();
    this.save();
    void this.settled();
  }

  /** For the user's change to the program, or to what of it is chosen. */
  changed(): void {
    this.outdate();
    this.saveChange();
  }

  setInput(end: End, name: string, text: string): void {
    this.work[end].set(name, text);
    this.work.origin = end;
    this.work.at = null;
    this.emit("inputs");
    this.saveChange();
  }

  /** Saves what the user has changed, also in the draft if there is one. */
  saveChange(): void {
    leaveLink();
    this.save();
    if (!keepDraft(this.work)) notify("This browser cannot keep your draft. Save it as a file.");
  }

  /** Saves for a reload. The draft is left alone, since another tab may have gone on with it. */
  save(): void {
    keepShown(this.work);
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
    if (value === null) {
      notify(`Not formatted: ${firstLine(problem ?? "")}`);
    } else if (this.work.text === program.text) {
      setText(this.view, value, "format");
    }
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

  /** Has the program checked again, after a pause in the typing. */
  private outdate(): void {
    this.revision++;
    this.isOutlineCurrent = false;
    byId("path", HTMLElement).textContent = this.work.path;
    this.emit("edit");
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => void this.settled(), PAUSE_MS);
  }

  private edited(): void {
    const { work } = this;
    // So that the example can still be imported. A Yarel module is known by its text, not its file.
    if (FILES[work.path] === work.text && !work.path.endsWith(".rl")) work.path = `my-${work.path}`;
    work.text = this.view.state.doc.toString();
    work.breakpoints = breakpointLines(this.view);
    work.at = null;
    work.begun ??= Date.now();
    notify();
    this.emit("typing");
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

    this.isOutlineCurrent = true;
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
    const isKnown = this.isOutlineCurrent && !this.hasErrors;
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
