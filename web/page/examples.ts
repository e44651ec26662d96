// The menu of examples. The first is what the page opens with.

import choice from "../../examples/circuits/choice.x";
import escape from "../../examples/circuits/escape.x";
import combinators from "../../examples/combinators.in";
import derivative from "../../examples/derivative.lam";
import factorial from "../../examples/factorial.lam";
import fibonacci from "../../examples/fibonacci.in";
import integral from "../../examples/integral.lam";
import negation from "../../examples/negation.lam";
import sieve from "../../examples/primes.in";
import primes from "../../examples/primes.lam";
import sudoku from "../../examples/programs/sudoku.lam";
import power from "../../examples/staged-power.lam";
import tree from "../../examples/sum.hvm";
import sharing from "../../examples/token/sharing.lam";
import turing from "../../examples/turing-machine.in";
import church from "../examples/church.lam";
import increment from "../examples/increment.json";
import quicksort from "../examples/quicksort.lam";
import square from "../examples/square-blc.lam";
import stuck from "../examples/stuck.in";
import sums from "../examples/sums.in";
import swap from "../examples/swap.hvm";
import { LANGUAGES } from "./languages";
import type { Scene } from "./link";

type Entry = [title: string, code: string, settings?: Partial<Scene>];

const ENTRIES: Record<string, Entry[]> = {
  net: [
    ["Addition, step by step", sums, { action: "step" }],
    ["Fibonacci in parallel", fibonacci, { action: "profile" }],
    ["A sieve of primes", sieve],
    ["Lafont’s combinators", combinators, { action: "step" }],
    ["A Turing machine", turing],
    ["A net that gets stuck", stuck],
  ],
  lam: [
    ["Quicksort", quicksort],
    ["Symbolic derivatives", derivative],
    ["An integral in parallel", integral, { action: "profile" }],
    ["Sudoku", sudoku],
    ["An endless list", primes, { strategy: "lazy" }],
    ["Code that writes code", power],
    ["Church numerals, shared", church, { action: "step" }],
    ["Factorial by the Y combinator", factorial],
    ["2⁴⁰ negations, optimally", negation, { strategy: "optimal" }],
    ["A token machine", sharing, { action: "step", subject: "need" }],
  ],
  blc: [["The square of two", square]],
  x: [
    ["A jump by call/cc", escape, { strategy: "cbv", action: "step" }],
    ["The strategy decides", choice],
  ],
  hvm: [
    ["Swap a pair", swap, { action: "step" }],
    ["A tree of sums", tree],
  ],
  graph: [["Code for x + 1", increment, { action: "step" }]],
};

export const EXAMPLES: { title: string; scene: Scene }[] = LANGUAGES.flatMap((language) =>
  ENTRIES[language.name].map(([title, text, settings]) => {
    // These lines tell the project's tests how to run an example, and what it prints.
    const code = text.replaceAll("\r\n", "\n").replace(/^-- (options|prints): .*\n/gm, "");
    return { title, scene: { language, code, strategy: "", action: "run", subject: "usual", after: 0, ...settings } };
  }),
);
