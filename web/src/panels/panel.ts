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
  /** Takes a key that no field or editor has used. Returns whether it was one of the panel's. */
  onKey?(event: KeyboardEvent, isTyping: boolean): boolean;
}
