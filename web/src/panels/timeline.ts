// The slider of a run. If its steps are too many to count, one half of the slider has the first of
// them and the other half the last.

import { byId, counted, element } from "../dom";
import type { End, Position, Standing } from "../protocol";

const STEPS_AT_EACH_END = 100;

export class Timeline {
  private readonly slider = byId("step-slider", HTMLInputElement);
  /** How many steps each half has. `null` if the slider has them all. */
  private half: number | null = null;

  constructor(seek: (position: Position) => void) {
    this.slider.oninput = () => {
      const value = this.slider.valueAsNumber;
      const isLate = this.half !== null && value > this.half;
      const steps = isLate ? Number(this.slider.max) - value : value;
      seek({ from: isLate ? "after" : "before", steps });
    };
  }

  reset(): void {
    this.half = null;
    this.slider.max = "0";
    this.setScale();
  }

  show(
    { at: { from, steps }, length, isCutByFault }: Standing,
    origin: End,
    description: string,
  ): void {
    this.half = length === null ? Math.max(this.half ?? STEPS_AT_EACH_END, steps) : null;
    const max = length ?? 2 * (this.half ?? 0) + 1;
    this.slider.max = String(max);
    this.slider.valueAsNumber = from === "before" ? steps : max - steps;
    this.slider.ariaValueText = description;
    const half = counted(this.half ?? 0, "step");
    if (length === null) this.setScale(`first ${half}`, "⋯", `last ${half}`);
    else if (!isCutByFault) this.setScale("start", counted(length, "step"), "end");
    else if (origin === "before") this.setScale("start", counted(length, "step"), "fault");
    else this.setScale("fault", counted(length, "step"), "end");
  }

  private setScale(...labels: string[]): void {
    const spans = labels.map((label) => element("span", {}, label));
    byId("step-scale", HTMLElement).replaceChildren(...spans);
  }
}
