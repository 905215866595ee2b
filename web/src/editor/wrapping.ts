// Long lines wrap, and what is wrapped is indented further than its line, so blocks keep their shape.

import { Decoration, EditorView } from "@codemirror/view";

const HANG = 3;
const MAX_INDENT = 16;

const hangingIndent = EditorView.decorations.of(({ viewport, state: { doc } }) => {
  const lines = [];
  for (let at = viewport.from; at <= viewport.to;) {
    const { from, to, text } = doc.lineAt(at);
    const columns = `${Math.min(text.search(/[^ ]|$/), MAX_INDENT) + HANG}ch`;
    const style = `padding-left: calc(${columns} + 6px); text-indent: -${columns}`;
    lines.push(Decoration.line({ attributes: { style } }).range(from));
    at = to + 1;
  }
  return Decoration.set(lines);
});

export const wrapping = [EditorView.lineWrapping, hangingIndent];
