// Colours by words and signs alone, so it works on any text. The library does the parsing.

import { HighlightStyle, StreamLanguage, type StringStream, syntaxHighlighting } from "@codemirror/language";
import { tags } from "@lezer/highlight";

export interface Syntax {
  lineComment?: string;
  blockComment?: { open: RegExp; close: RegExp; nests: boolean };
  /** The first pattern that matches gives the token its tag. Each starts with `^`. */
  tokens: [RegExp, keyof typeof tags | null][];
}

const word = (words: string) => new RegExp(`^(?:${words.replaceAll(" ", "|")})(?![\\p{L}\\d_'])`, "u");
const STRING = /^"(?:[^"\\]|\\.)*"?/;
const NUMBER = /^(?:0x[\da-f]+|\d+(?:\.\d+)?(?:e[-+]?\d+)?)/i;

export const NETS: Syntax = {
  lineComment: "//",
  blockComment: { open: /^\/\*/, close: /^\*\//, nests: false },
  tokens: [
    [word("and const else end exit free if ifce in interface let memstat not or prnat rand then use where"), "keyword"],
    [word("int float num"), "keyword"],
    [/^@\p{L}\w*/u, "keyword"],
    [STRING, "string"],
    [NUMBER, "number"],
    [/^\p{Lu}[\p{L}\d_'.]*/u, "typeName"],
    [/^\p{L}[\p{L}\d_'.]*(?=\()/u, "labelName"],
    [/^\p{L}[\p{L}\d_'.]*/u, null],
    [/^(?:><|=>|->|<<|~|\|)/, "operator"],
  ],
};

export const TERMS: Syntax = {
  lineComment: "--",
  blockComment: { open: /^\(\*(?!\))/, close: /^\*\)/, nests: true },
  tokens: [
    [/^[\\λ]/, "keyword"],
    [word("fun let rec and in if then else match with type use"), "keyword"],
    [word("true false"), "number"],
    [STRING, "string"],
    [/^'(?:[^'\\]|\\[^']+|\\')'/u, "string"],
    [/^#\d+/, "number"],
    [NUMBER, "number"],
    [/^\p{Lu}[\p{L}\d_']*\.\p{Ll}[\p{L}\d_']*/u, "labelName"],
    [/^\p{Lu}[\p{L}\d_']*/u, "typeName"],
    [/^[\p{L}_][\p{L}\d_']*/u, null],
    [/^(?:\.<|>\.|\.~|\.!|->|\|>|::|\|)/, "operator"],
  ],
};

export const BLC: Syntax = {
  lineComment: "--",
  tokens: [
    [/^[\\λ]/, "keyword"],
    [word("let in"), "keyword"],
    [/^[\p{L}\d_']+/u, null],
  ],
};

export const CIRCUITS: Syntax = {
  lineComment: "--",
  tokens: [
    [/^\/\/.*/, "comment"],
    [/^\^\s*\w+/, "keyword"],
    [/^(?:<\+|\+>|\+)/, "operator"],
    [/^<\w+\.\w+>/, "typeName"],
    [/^\[\w+\]/, "labelName"],
    [/^\w+/, null],
  ],
};

export const BOOKS: Syntax = {
  lineComment: "//",
  tokens: [
    [/^@[\w./-]+/, "labelName"],
    [NUMBER, "number"],
    [/^\w+/, null],
    [/^[&~]/, "operator"],
    [/^[?$*]/, "keyword"],
  ],
};

export const JSON_TEXT: Syntax = {
  tokens: [
    [/^"\w+"(?=\s*:)/, "labelName"],
    [STRING, "string"],
    [NUMBER, "number"],
  ],
};

export function highlighter({ lineComment, blockComment, tokens }: Syntax): StreamLanguage<{ depth: number }> {
  function token(stream: StringStream, state: { depth: number }): string | null {
    if (blockComment && (state.depth === 0 || blockComment.nests) && stream.match(blockComment.open)) {
      state.depth++;
      return "comment";
    }
    if (blockComment && state.depth > 0) {
      if (stream.match(blockComment.close)) state.depth--;
      else stream.next();
      return "comment";
    }
    if (lineComment && stream.match(lineComment)) {
      stream.skipToEnd();
      return "comment";
    }
    const found = tokens.find(([pattern]) => stream.match(pattern));
    if (!found) stream.next();
    return found?.[1] ?? null;
  }
  const languageData = { commentTokens: { line: lineComment } };
  return StreamLanguage.define({ startState: () => ({ depth: 0 }), token, languageData });
}

/** `style.css` has the colours of these classes. */
export const colours = syntaxHighlighting(
  HighlightStyle.define([
    { tag: tags.comment, class: "code-comment" },
    { tag: tags.keyword, class: "code-keyword" },
    { tag: tags.string, class: "code-string" },
    { tag: tags.number, class: "code-number" },
    { tag: tags.typeName, class: "code-constructor" },
    { tag: tags.labelName, class: "code-function" },
    { tag: tags.operator, class: "code-operator" },
  ]),
);
