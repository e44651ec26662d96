// A profile as figures, a chart and two tables.

import { grouped, make } from "./dom";
import type { Profile } from "./protocol";

const MOST_RULES = 20;

type Cell = Node | string;

function figure(name: string, value: string, meaning: string): HTMLElement {
  return make("div", {}, make("dt", {}, name), make("dd", {}, make("b", {}, value), meaning));
}

/** The first cell of each row names it. */
function table(caption: string, head: string[], rows: Cell[][]): HTMLElement {
  const row = ([name, ...cells]: Cell[]) =>
    make("tr", {}, make("th", { scope: "row" }, name), ...cells.map((cell) => make("td", {}, cell)));
  const whole = make(
    "table",
    {},
    make("caption", {}, caption),
    make("thead", {}, make("tr", {}, ...head.map((name) => make("th", { scope: "col" }, name)))),
    make("tbody", {}, ...rows.map(row)),
  );
  return make("div", { className: "table" }, whole);
}

function share(part: number, whole: number): HTMLElement {
  const percent = `${((100 * part) / whole).toFixed(1)}%`;
  const cell = make("span", { className: "share" }, percent);
  cell.style.setProperty("--share", percent);
  return cell;
}

/** `link` makes the way to a rule's line, if that is in the editor. */
export function profileView(
  { interactions, depth, parallelism, speed_up: speedUps, rules }: Profile,
  chart: string,
  link: (file: string | null, line: number | null) => Cell,
): HTMLElement {
  const totals = make(
    "dl",
    {},
    figure("Work", grouped(interactions), "interactions"),
    figure("Depth", grouped(depth), "rounds, if every pair fires at once"),
    figure("Parallelism", grouped(Number(parallelism.toFixed(1))), "pairs in the mean round"),
  );
  if (depth === 0) return make("div", { className: "profile" }, totals);
  // As an image, the SVG can run nothing.
  const image = make("img", {
    src: `data:image/svg+xml,${encodeURIComponent(chart)}`,
    alt: "The pairs that can fire in each round",
  });
  const cores = table(
    "Speed-up that the profile predicts",
    ["Cores", ...speedUps.map((row) => grouped(row.cores))],
    [
      ["Expected", ...speedUps.map((row) => row.expected.toFixed(1))],
      ["Ideal", ...speedUps.map((row) => row.ideal.toFixed(1))],
    ],
  );
  const busiest = table(
    rules.length > MOST_RULES ? `The ${MOST_RULES} busiest of ${grouped(rules.length)} rules` : "Rules",
    ["Rule", "Source", "Interactions", "Of work", "Of critical path"],
    rules.slice(0, MOST_RULES).map((row) => [
      make("code", {}, row.rule),
      link(row.file, row.line),
      grouped(row.interactions),
      share(row.interactions, interactions),
      share(row.critical, depth),
    ]),
  );
  return make("div", { className: "profile" }, totals, image, busiest, cores);
}
