// Colours, and the mark on the next statement. The library says where both go.

import { type Range, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";
import type { Colours, Place } from "../protocol";

/** Decorations that follow the edits until they are replaced. */
function layer() {
  const replace = StateEffect.define<Range<Decoration>[]>();
  const field = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update(marks, { changes, effects }) {
      const replacement = effects.findLast((effect) => effect.is(replace));
      return replacement ? Decoration.set(replacement.value, true) : marks.map(changes);
    },
    provide: (self) => EditorView.decorations.from(self),
  });
  return { field, replace };
}

const colours = layer();
const position = layer();

export const marks = [colours.field, position.field];

export function setColours(view: EditorView, tokens: Colours): void {
  const ranges = [...Map.groupBy(tokens, ([, , name]) => name)].flatMap(([name, places]) => {
    const mark = Decoration.mark({ class: name });
    return places.map(([from, to]) => mark.range(from, to));
  });
  view.dispatch({ effects: colours.replace.of(ranges) });
}

export function markStatement(view: EditorView, place: Place | null): void {
  const { doc } = view.state;
  if (!place || place.to > doc.length) {
    view.dispatch({ effects: position.replace.of([]) });
    return;
  }
  const ranges = [Decoration.line({ class: "next-line" }).range(doc.lineAt(place.from).from)];
  if (place.from < place.to) {
    ranges.push(Decoration.mark({ class: "next-statement" }).range(place.from, place.to));
  }
  view.dispatch({ effects: position.replace.of(ranges) });
  scrollTo(view, place.from, "view");
}

/** The editor's own way would scroll the page too, away from the button that was pressed. */
export function scrollTo(view: EditorView, position: number, where: "top" | "view"): void {
  view.requestMeasure({
    key: scrollTo,
    read() {
      const { top, bottom } = view.lineBlockAt(Math.min(position, view.state.doc.length));
      const { scrollTop, clientHeight } = view.scrollDOM;
      if (where === "top") return top;
      const isVisible = top >= scrollTop && bottom + 8 <= scrollTop + clientHeight;
      return isVisible ? scrollTop : top - clientHeight / 2;
    },
    write: (top) => view.scrollDOM.scrollTo(0, top),
  });
}
