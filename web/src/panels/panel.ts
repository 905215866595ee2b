import type { Control } from "./transport";

/** What a tab shows. */
export interface Panel {
  /** A link holds this, so it must not change. */
  readonly id: string;
  readonly title: string;
  readonly root: HTMLElement;
  /** Called when the tab is opened, and while it is open whenever the program has been checked. */
  refresh(): void;
  /** Called when another tab is opened. */
  leave?(): void;
  /** Does what its main button does, on Ctrl+Enter. Shift asks for a run backward. */
  submit?(isBackward: boolean): void;
  /** Its buttons that move through time. Their keys work while it is open. */
  readonly controls?: Control[];
}
