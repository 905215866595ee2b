// Stepping through a run, either way.

import { byId, counted, showOutput } from "../dom";
import { type Engine, STOPPED } from "../engine";
import type { End, Motion, Position, Standing, Subject } from "../protocol";
import type { Workbench } from "../workbench";
import { showScene } from "./scene";
import { Timeline } from "./timeline";
import { buttonOf, type Control } from "./transport";

/** A key that is held down during a slow move must not pile up more than this. */
const MAX_WAITING = 100;

const SLOW_MS = 1000;

const START = "At the start";
const SLOW = "This move takes every step on its way. Stop brings you back here.";
const STOPPED_MOVE = "Stopped. The position is as it was before that move.";
const NO_PAST = "Nothing comes before the start. Press Run, and step back from the end.";

export class Stepper {
  readonly controls: Control[];
  private readonly timeline = new Timeline((position) => this.order(position));
  /** The moves and the seeks that wait for the one under way. */
  private waiting: (Motion | Position)[] = [];
  private isMoving = false;
  private seeksFault = false;
  /** Changes with the run, so that the answer about an earlier one is not shown. */
  private epoch = 0;

  constructor(
    private readonly bench: Workbench,
    private readonly engine: Engine,
    private readonly subject: () => Subject,
  ) {
    const end = (label: string, from: End, key: string): Control => {
      const act = () => this.order({ from, steps: 0 });
      return { label, shape: "end", isBackward: from === "before", key, act };
    };
    const move = (label: string, shape: Motion["stride"], isBackward: boolean, key: string) => {
      const act = () => this.order({ stride: shape, isBackward });
      return { label, shape, isBackward, key, act };
    };
    this.controls = [
      end("To the start", "before", "Home"),
      move("Reverse to a breakpoint", "breakpoint", true, "Shift+F8"),
      move("Back over a loop or call", "over", true, "Shift+ArrowLeft"),
      { ...move("Step back", "step", true, "ArrowLeft"), caption: "Back" },
      { ...move("Step forward", "step", false, "ArrowRight"), caption: "Forward" },
      move("Forward over a loop or call", "over", false, "Shift+ArrowRight"),
      move("Continue to a breakpoint", "breakpoint", false, "F8"),
      end("To the end", "after", "End"),
    ];
    byId("step-buttons", HTMLElement).append(...this.controls.map(buttonOf));
  }

  /** A run starts at the end whose registers are given. */
  private get at(): Position {
    const { at, origin } = this.bench.work;
    return at ?? { from: origin, steps: 0 };
  }

  /** Forgets the moves in a run that is no longer the one on the page. */
  reset(): void {
    this.epoch++;
    this.seeksFault = false;
    this.waiting = [];
    this.timeline.reset();
    this.show(null, "");
  }

  /** Shows the position again, or for the first time. */
  refresh(): void {
    if (!this.isMoving || this.waiting.length === 0) this.order(this.at);
  }

  /** After a run that failed, goes to the fault, if that is few enough steps away. */
  showFault(): void {
    this.seeksFault = true;
    this.refresh();
  }

  order(order: Motion | Position): void {
    // Where a seek ends does not depend on the moves before it.
    if ("from" in order) this.waiting = [];
    if (this.waiting.length < MAX_WAITING) this.waiting.push(order);
    if (!this.isMoving) void this.move();
  }

  private async move(): Promise<void> {
    this.isMoving = true;
    while (this.waiting.length > 0) {
      await this.bench.settled();
      const order = this.waiting.shift();
      if (order) await this.obey(order);
    }
    this.isMoving = false;
  }

  private async obey(next: Motion | Position): Promise<void> {
    const item = this.bench.item();
    if (this.bench.hasErrors || item?.isFn !== false) {
      const ofFn = "A fn has no steps, but its producer has: see Recursion.";
      this.show(
        null,
        this.bench.hasErrors || !item ? "There is nothing to step through yet." : ofFn,
      );
      return;
    }
    const epoch = this.epoch;
    const [at, motion] = "from" in next ? [next, null] : [this.at, next];
    const order = { at, motion, breakpoints: this.bench.work.breakpoints };
    const output = byId("step-output", HTMLElement);
    const timer = setTimeout(() => showOutput(output, [["notice", SLOW]], null), SLOW_MS);
    const reply = await this.engine.ask("step", { subject: this.subject(), order });
    clearTimeout(timer);
    if (epoch !== this.epoch) return;

    const { value: standing } = reply;
    const { origin } = this.bench.work;
    const problem = reply.problem ?? standing?.fault ?? null;
    if (problem !== null) this.waiting = [];
    if (standing) {
      const description = describe(standing, origin);
      if (motion?.isBackward && at.steps === 0 && description === START)
        reply.output.push(["notice", NO_PAST]);
      this.bench.work.at = standing.at;
      // A slider that is being dragged has gone on already.
      if (this.waiting.length === 0) {
        this.timeline.show(standing, origin, description);
        this.bench.save();
      }
      this.show(standing, description);
    }
    if (this.seeksFault && standing?.isCutByFault) {
      this.order({ from: origin === "before" ? "after" : "before", steps: 0 });
    }
    this.seeksFault = false;
    showOutput(output, reply.output, problem === STOPPED ? STOPPED_MOVE : problem);
  }

  private show(standing: Standing | null, description: string): void {
    byId("step-position", HTMLElement).textContent = description;
    byId("step-output", HTMLElement).replaceChildren();
    showScene(byId("step-scene", HTMLElement), standing, "Next:");
    if (this.bench.work.tab === "run" || !standing)
      this.bench.markStatement(standing?.marked ?? null);
  }
}

function describe(standing: Standing, origin: End): string {
  const { length, isCutByFault, statement, reason } = standing;
  let { from, steps } = standing.at;
  // Such a run has no start to count from.
  if (isCutByFault && origin === "after") [from, steps] = ["after", (length ?? 0) - steps];
  const count = counted(steps, "step");
  let text = `After ${count}`;
  if (from === "after") text = statement ? `${count} before the end` : "At the end";
  else if (!statement) text = `At the end, after ${count}`;
  else if (steps === 0) text = START;
  else if (length !== null && !isCutByFault) text += ` of ${length.toLocaleString("en")}`;
  const way = origin === "after" ? "back" : "on";
  const why = reason ?? (isCutByFault && steps === length ? `going ${way} fails` : null);
  return why === null ? text : `${text}: ${why}`;
}
