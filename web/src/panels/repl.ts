// The REPL. Stop ends its worker, so the session is then made again from the entries so far.

import { byId, download, element, spansOf } from "../dom";
import { Engine, STOPPED } from "../engine";
import type { Exchanges, Piece } from "../protocol";
import type { Workbench } from "../workbench";
import type { Panel } from "./panel";

/** The oldest entries leave the log once it has this many characters. */
const MAX_LOG = 300_000;

export class ReplPanel implements Panel {
  readonly id = "repl";
  readonly title = "REPL";
  readonly root = byId("repl-panel", HTMLElement);
  private readonly engine = new Engine();
  private readonly log = byId("repl-log", HTMLElement);
  private readonly line = byId("repl-line", HTMLTextAreaElement);
  private readonly prompt = byId("repl-prompt", HTMLElement);
  /** What the session has taken, and the generation of the worker that has it all. */
  private readonly taken: Exchanges["enter"][0][] = [];
  private generation = 0;
  /** What was typed, and which of that the arrow keys have come to. */
  private readonly typed: string[] = [];
  private recalled = 0;
  /** The lines so far of an entry that goes on, and the prompt from before it. */
  private unfinished = "";
  private settledPrompt = "rpp>";
  /** Entries that are typed ahead wait their turn. */
  private entered = Promise.resolve();

  constructor(private readonly bench: Workbench) {
    this.line.oninput = () => this.setLine(this.line.value);
    this.line.onkeydown = (event) => {
      if (!event.isComposing && this.onLineKey(event)) event.preventDefault();
    };
  }

  refresh(): void {
    this.bench.showInverse();
  }

  private onLineKey({ key, shiftKey }: KeyboardEvent): boolean {
    const { value, selectionStart } = this.line;
    if (key === "Enter" && !shiftKey) {
      this.setLine("");
      this.entered = this.entered.then(() => this.enter(value));
      return true;
    }
    if (key === "Escape" && this.unfinished) {
      this.unfinished = "";
      this.prompt.textContent = this.settledPrompt;
      return true;
    }
    const isUp = key === "ArrowUp" && !value.slice(0, selectionStart).includes("\n");
    const isDown = key === "ArrowDown" && !value.slice(selectionStart).includes("\n");
    const next = this.recalled + (isUp ? -1 : 1);
    if (!(isUp || isDown) || next < 0 || next > this.typed.length) return false;
    this.recalled = next;
    this.setLine(this.typed[next] ?? "");
    return true;
  }

  private async enter(line: string): Promise<void> {
    const text = this.unfinished + line;
    const echo = `${this.prompt.textContent} ${line}\n`;
    const entry = element("div", {}, element("b", {}, ...spansOf([["plain", echo]])));
    this.log.append(entry);
    this.show(entry, []);
    this.unfinished = "";
    const request = { program: this.bench.program, text };
    const { value, output, problem } =
      (await this.restore()) ?? (await this.engine.ask("enter", request));
    if (value?.isUnfinished) {
      this.unfinished = `${text}\n`;
      this.prompt.textContent = "...>";
      return;
    }
    if (text.trim()) this.recalled = this.typed.push(text);
    if (value) this.taken.push(request);
    this.settledPrompt = value?.prompt.trim() ?? this.settledPrompt;
    this.prompt.textContent = this.settledPrompt;
    for (const [name, contents] of value?.files ?? []) download(name, contents);
    const why =
      problem === STOPPED ? "Stopped. The session is as it was before this entry." : problem;
    this.show(entry, why === null ? output : [...output, ["error", `${why}\n`]]);
  }

  /** Gives a new worker the session. Returns the reply that kept it from that, if there is one. */
  private async restore() {
    if (this.generation === this.engine.generation) return undefined;
    for (const request of this.taken) {
      const reply = await this.engine.ask("enter", request);
      if (!reply.value) return reply;
    }
    this.generation = this.engine.generation;
    return undefined;
  }

  private show(entry: HTMLElement, pieces: Piece[]): void {
    entry.append(...spansOf(pieces));
    while (this.log.textContent.length > MAX_LOG && this.log.firstChild !== entry) {
      this.log.firstChild?.remove();
    }
    this.log.scrollTop = this.log.scrollHeight;
  }

  private setLine(text: string): void {
    if (this.line.value !== text) this.line.value = text;
    this.line.rows = Math.min(text.split("\n").length, 8);
  }
}
