// Breakpoints in the margin. They move with their lines.

import {
  type Extension,
  RangeSet,
  StateEffect,
  StateField,
  type Text,
  type Transaction,
} from "@codemirror/state";
import {
  type BlockInfo,
  EditorView,
  gutter,
  GutterMarker,
  keymap,
  lineNumbers,
} from "@codemirror/view";

class Dot extends GutterMarker {
  override elementClass = "breakpoint";
}

const DOT = new Dot();
const replace = StateEffect.define<number[]>();

const field = StateField.define<RangeSet<GutterMarker>>({
  create: () => RangeSet.empty as RangeSet<GutterMarker>,
  update(dots, transaction) {
    const { changes, effects, newDoc } = transaction;
    const lines =
      effects.findLast((effect) => effect.is(replace))?.value ??
      linesInNewLayout(dots, transaction);
    const starts = lines
      ? lines.filter((line) => line >= 1 && line <= newDoc.lines).map((x) => newDoc.line(x).from)
      : positionsOf(dots.map(changes)).map((position) => newDoc.lineAt(position).from);
    return RangeSet.of(
      [...new Set(starts)].map((start) => DOT.range(start)),
      true,
    );
  },
});

function positionsOf(dots: RangeSet<GutterMarker>): number[] {
  const positions: number[] = [];
  dots.between(0, Infinity, (from) => {
    positions.push(from);
  });
  return positions;
}

export function breakpointLines({ state }: EditorView): number[] {
  return positionsOf(state.field(field)).map((position) => state.doc.lineAt(position).number);
}

export function setBreakpoints(view: EditorView, lines: number[]): void {
  view.dispatch({ effects: replace.of(lines) });
}

/** The margin, with its line numbers. A click there or F9 calls `toggle` with the line. */
export function margin(toggle: (line: number) => void): Extension {
  const toggleAt = (view: EditorView, position: number) => {
    toggle(view.state.doc.lineAt(position).number);
    return true;
  };
  const domEventHandlers = {
    click: (view: EditorView, line: BlockInfo) => toggleAt(view, line.from),
  };
  return [
    field,
    gutter({
      class: "breakpoints",
      markers: (view) => view.state.field(field),
      renderEmptyElements: true,
      domEventHandlers,
    }),
    lineNumbers({ domEventHandlers }),
    keymap.of([{ key: "F9", run: (view) => toggleAt(view, view.state.selection.main.head) }]),
  ];
}

/**
 * Where the breakpoints go after Format, or its undo or redo; `undefined` for any other change.
 * Only white space and `;` differ, so a line is found again by counting the other characters above it.
 */
function linesInNewLayout(dots: RangeSet<GutterMarker>, change: Transaction): number[] | undefined {
  if (!["format", "undo", "redo"].some((event) => change.isUserEvent(event))) return undefined;
  const before = change.startState.doc;
  const content = (text: string) => text.replace(/[\s;]/g, "");
  if (content(before.toString()) !== content(change.newDoc.toString())) return undefined;
  const totals = (doc: Text) => {
    let total = 0;
    return [...doc.iterLines()].map((line) => (total += content(line).length));
  };
  const [old, fresh] = [totals(before), totals(change.newDoc)];
  return positionsOf(dots).map((position) => {
    const above = old[before.lineAt(position).number - 2] ?? 0;
    return 1 + fresh.findIndex((total) => total > above);
  });
}
