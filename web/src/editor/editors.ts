// The page's three sorts of editor. Tab is left alone in each, so that it still moves the focus.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { javascriptLanguage } from "@codemirror/lang-javascript";
import {
  bracketMatching,
  HighlightStyle,
  indentOnInput,
  indentService,
  indentUnit,
  syntaxHighlighting,
} from "@codemirror/language";
import { nextDiagnostic, openLintPanel } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState, type Extension, Transaction } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { marks } from "./marks";
import { wrapping } from "./wrapping";

const INDENT = 4;
/** The page runs the program on this key. */
const keys = defaultKeymap.filter(({ key }) => key !== "Mod-Enter");
const editing = [history(), bracketMatching(), keymap.of([...keys, ...historyKeymap])];

function labelled(label: string): Extension {
  return EditorView.contentAttributes.of({ "aria-label": label });
}

/** A guess from the line above, good enough for typing. Format does the rest. */
const indentation = indentService.of((context, position) => {
  const line = context.lineAt(position, 1);
  if (line.from === 0) return 0;
  const above = context.lineAt(context.simulatedBreak ?? line.from - 1, -1);
  const opens = /(\{|\b(then|else|do|loop))\s*$|^\s*(procedure|local|iterate)\b/.test(above.text);
  const closes = /^\s*\}/.test(line.text);
  const depth = context.lineIndent(above.from) + INDENT * (Number(opens) - Number(closes));
  return Math.max(depth, 0);
});

export function sourceExtensions(): Extension {
  const language = { commentTokens: { line: "//" }, indentOnInput: /^\s*\}$/ };
  return [
    editing,
    marks,
    labelled("Program"),
    wrapping,
    indentation,
    indentUnit.of(" ".repeat(INDENT)),
    indentOnInput(),
    EditorState.languageData.of(() => [language]),
    keymap.of([
      ...searchKeymap,
      { key: "F2", run: nextDiagnostic },
      { key: "Mod-Shift-m", run: openLintPanel },
    ]),
  ];
}

export function viewer(parent: HTMLElement): EditorView {
  const extensions = [marks, lineNumbers(), EditorState.readOnly.of(true), keymap.of(keys)];
  const label = EditorView.contentAttributes.of({ "aria-labelledby": "companion-title" });
  return new EditorView({ parent, extensions: [extensions, label, wrapping] });
}

/** Calls `listener` on each change of the text, but for those that `setText` loads. */
export function onEdit(listener: () => void): Extension {
  return EditorView.updateListener.of(({ docChanged, transactions }) => {
    if (docChanged && !transactions.some((made) => made.isUserEvent("load"))) listener();
  });
}

export function scriptExtensions(): Extension {
  const colours = HighlightStyle.define([
    { tag: tags.keyword, class: "keyword" },
    { tag: tags.function(tags.definition(tags.variableName)), class: "function" },
    { tag: tags.number, class: "number" },
    { tag: tags.string, class: "text" },
    { tag: tags.comment, class: "comment" },
  ]);
  const language = [javascriptLanguage, syntaxHighlighting(colours), wrapping];
  return [editing, language, labelled("JavaScript")];
}

/** Replaces the text, and changes only the part that differs, so that the cursor stays near. */
export function setText(view: EditorView, text: string, userEvent = "load"): void {
  const [old, fresh] = [view.state.doc.toString(), text.replace(/\r\n?/g, "\n")];
  if (old === fresh) return;
  const shorter = Math.min(old.length, fresh.length);
  let [start, tail] = [0, 0];
  while (start < shorter && old[start] === fresh[start]) start++;
  while (start + tail < shorter && old.at(-1 - tail) === fresh.at(-1 - tail)) tail++;
  const insert = fresh.slice(start, fresh.length - tail);
  view.dispatch({
    changes: { from: start, to: old.length - tail, insert },
    userEvent,
    annotations: Transaction.addToHistory.of(userEvent !== "load"),
  });
}
