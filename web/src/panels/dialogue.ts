// The messages between a producer and its consumer, one at a time.

import { byId, counted, element } from "../dom";
import type { Companion } from "../editor/companion";
import type { Dialogue } from "../protocol";
import { showScene } from "./scene";
import { buttonOf, type Control } from "./transport";

const MS_PER_MESSAGE = 900;

export class DialogueView {
  readonly controls: Control[];
  private readonly body = byId("dialogue-lines", HTMLTableSectionElement);
  private readonly slider = byId("dialogue-slider", HTMLInputElement);
  private readonly playButton = element("button", { onclick: () => this.togglePlay() }, "Play");
  private lines: Dialogue["lines"] = [];
  private current = 0;
  private player: number | undefined;

  constructor(private readonly companion: Companion) {
    const control = (label: string, shape: "step" | "end", isBackward: boolean, key: string) => {
      const distance = (shape === "step" ? 1 : Infinity) * (isBackward ? -1 : 1);
      return { label, shape, isBackward, key, act: () => this.pauseAt(this.current + distance) };
    };
    this.controls = [
      control("First message", "end", true, "Home"),
      { ...control("Previous message", "step", true, "ArrowLeft"), caption: "Previous" },
      { ...control("Next message", "step", false, "ArrowRight"), caption: "Next" },
      control("Last message", "end", false, "End"),
    ];
    byId("dialogue-buttons", HTMLElement).append(...this.controls.map(buttonOf), this.playButton);
    this.slider.oninput = () => this.pauseAt(this.slider.valueAsNumber);
    addEventListener("keydown", ({ key }) => {
      if (key === "Escape") this.pause();
    });
  }

  show({ lines, leftOut }: Pick<Dialogue, "lines" | "leftOut">): void {
    const gap = { producer: `… ${counted(leftOut, "more line")}`, arrow: "", consumer: "" };
    this.lines = leftOut > 0 ? lines.toSpliced(-1, 0, { ...gap, scene: null }) : lines;
    const rows = this.lines.map(({ producer, arrow, consumer }, index) => {
      const texts = [producer, arrow.replace("->", "⟶").replace("<-", "⟵"), consumer];
      const cells = texts.map((text) => element("td", {}, element("span", {}, text)));
      return element("tr", { onclick: () => this.pauseAt(index) }, ...cells);
    });
    this.body.replaceChildren(...rows);
    this.slider.max = String(Math.max(rows.length - 1, 0));
    this.pauseAt(0);
  }

  pause(): void {
    clearInterval(this.player);
    this.player = undefined;
    this.playButton.textContent = "Play";
  }

  private togglePlay(): void {
    if (this.player !== undefined) {
      this.pause();
      return;
    }
    const last = this.lines.length - 1;
    this.goTo(this.current < last ? this.current + 1 : 0);
    this.playButton.textContent = "Pause";
    this.player = window.setInterval(() => {
      this.goTo(this.current + 1);
      if (this.current >= last) this.pause();
    }, MS_PER_MESSAGE);
  }

  private pauseAt(index: number): void {
    this.pause();
    this.goTo(index);
  }

  private goTo(index: number): void {
    this.current = Math.max(Math.min(index, this.lines.length - 1), 0);
    this.body.querySelector("[aria-current]")?.removeAttribute("aria-current");
    const [row, line] = [this.body.rows[this.current], this.lines[this.current]];
    row?.setAttribute("aria-current", "step");
    this.slider.valueAsNumber = this.current;
    this.slider.ariaValueText = line ? `${line.producer}; ${line.consumer}` : null;
    const scroller = byId("dialogue-scroll", HTMLElement);
    scroller.scrollTop = (row?.offsetTop ?? 0) - scroller.clientHeight / 2;
    showScene(byId("dialogue-scene", HTMLElement), line?.scene ?? null, "The producer is at");
    this.companion.mark(line?.scene?.marked ?? null);
  }
}
