// What the page offers for each of the library's languages.

import { BLC, BOOKS, CIRCUITS, JSON_TEXT, NETS, type Syntax, TERMS } from "./highlight";

/** The labels of a menu, by value. The first is the default. */
export type Choices = Record<string, string>;

export interface Language {
  /** As for `--lang`. */
  name: string;
  title: string;
  /** What messages call the program. */
  file: string;
  syntax: Syntax;
  strategies: Choices;
  /** What the stepper can show. */
  subjects: Choices;
}

const NO_STRATEGY = { "": "Default" };
const TERM_STRATEGIES = { ...NO_STRATEGY, strict: "Strict", lazy: "Lazy", optimal: "Optimal", yale: "YALE" };
const NET_SUBJECTS = { usual: "The net", rules: "The rules" };
const TERM_SUBJECTS = {
  usual: "The usual graph",
  net: "The net",
  rules: "The rules",
  graph: "The scoped graph",
  need: "A token, by need",
  ltr: "A token, left to right",
  rtl: "A token, right to left",
  passes: "A token, passes only",
  jumping: "A token, jumping",
};

export const LANGUAGES: Language[] = [
  {
    name: "net",
    title: "Interaction nets",
    file: "program.in",
    syntax: NETS,
    strategies: NO_STRATEGY,
    subjects: NET_SUBJECTS,
  },
  {
    name: "lam",
    title: "Terms",
    file: "program.lam",
    syntax: TERMS,
    strategies: TERM_STRATEGIES,
    subjects: TERM_SUBJECTS,
  },
  {
    name: "blc",
    title: "BLC terms",
    file: "program.lam",
    syntax: BLC,
    strategies: TERM_STRATEGIES,
    subjects: TERM_SUBJECTS,
  },
  {
    name: "x",
    title: "Circuits",
    file: "program.x",
    syntax: CIRCUITS,
    strategies: { "": "By name", cbv: "By value" },
    subjects: { usual: "The circuit", net: "The net", rules: "The rules" },
  },
  {
    name: "hvm",
    title: "HVM2 books",
    file: "program.hvm",
    syntax: BOOKS,
    strategies: NO_STRATEGY,
    subjects: NET_SUBJECTS,
  },
  {
    name: "graph",
    title: "Scoped graphs",
    file: "program.json",
    syntax: JSON_TEXT,
    strategies: TERM_STRATEGIES,
    subjects: { usual: "The scoped graph", net: "The net", rules: "The rules" },
  },
];

export const languageNamed = (name: string | null): Language | undefined =>
  LANGUAGES.find((language) => language.name === name);
