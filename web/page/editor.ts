// The editor, with errors in place.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { type Diagnostic, lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { Compartment, type Text } from "@codemirror/state";
import { EditorView, highlightActiveLineGutter, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";

import { type Syntax, colours, highlighter } from "./highlight";
import { MOST_PROBLEMS } from "./limits";
import type { Problem } from "./protocol";

/** The library counts code points, and the editor counts UTF-16 units. */
function offset(text: Text, line: number, column: number): number {
  if (line > text.lines) return text.length;
  const { from, text: characters } = text.line(line);
  return from + Array.from(characters).slice(0, column - 1).join("").length;
}

export class Editor {
  readonly #view: EditorView;
  readonly #syntax = new Compartment();

  /** `onEdit` is called for the user's changes. */
  constructor(parent: HTMLElement, onEdit: () => void) {
    // Ctrl-Enter and Escape are the page's. Tab is left to move the focus.
    const keys = defaultKeymap.filter(({ key }) => key !== "Mod-Enter");
    this.#view = new EditorView({
      parent,
      extensions: [
        lintGutter(),
        lineNumbers(),
        highlightActiveLineGutter(),
        highlightSpecialChars(),
        history(),
        bracketMatching(),
        colours,
        this.#syntax.of([]),
        keymap.of([...keys, ...historyKeymap, ...lintKeymap]),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "Program" }),
        EditorView.updateListener.of(({ transactions }) => {
          if (transactions.some((change) => change.docChanged && !change.isUserEvent("open"))) onEdit();
        }),
      ],
    });
  }

  get code(): string {
    return this.#view.state.doc.toString().toWellFormed();
  }

  /** Replaces the text, in a way that can be undone. */
  open(code: string): void {
    const changes = { from: 0, to: this.#view.state.doc.length, insert: code };
    this.#view.dispatch({ changes, selection: { anchor: 0 }, scrollIntoView: true, userEvent: "open" });
    this.mark([], "");
  }

  highlight(syntax: Syntax): void {
    this.#view.dispatch({ effects: this.#syntax.reconfigure(highlighter(syntax)) });
  }

  /** Underlines the places that lie in `file`. The first of each problem gets its message. */
  mark(problems: Problem[], file: string): void {
    const { state } = this.#view;
    const marks = problems.slice(0, MOST_PROBLEMS).flatMap(({ severity, message, places, help }) =>
      places
        .filter((place) => place.file === file)
        .map((place, index): Diagnostic => ({
          from: offset(state.doc, place.line, place.column),
          to: offset(state.doc, place.end_line, place.end_column),
          severity: index === 0 ? severity : "info",
          message: index === 0 ? [message, place.label, help].filter(Boolean).join("\n") : place.label || message,
        })),
    );
    this.#view.dispatch(setDiagnostics(state, marks));
  }

  goTo(line: number, column: number): void {
    const anchor = offset(this.#view.state.doc, line, column);
    this.#view.dispatch({ selection: { anchor }, scrollIntoView: true });
    this.#view.focus();
  }
}
