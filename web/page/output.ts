// The pane beside the editor: what a run prints, its errors, the stepper or the profile.

import { grouped, make } from "./dom";
import { MEMORY_MIB, MOST_PROBLEMS, OUTPUT_KB } from "./limits";
import { profileView } from "./profile";
import type { Ending, Limit, Problem, Progress, Reply, Request } from "./protocol";
import { themeFollower } from "./theme";

function limitMessage(limit: Limit, { seconds }: Request): string {
  return {
    time: `The program was stopped at the time limit of ${seconds} s. It may never end, or may need a longer limit.`,
    memory: `The program was stopped at the memory limit of ${MEMORY_MIB} MiB. It may grow without end.`,
    output: `The program was stopped, because it printed more than ${OUTPUT_KB} kB.`,
    steps: "The program was stopped at the step limit.",
  }[limit];
}

/** Messages put code between backticks. */
function prose(text: string): (Node | string)[] {
  return text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? make("code", {}, part) : part));
}

export function notice(...paragraphs: string[]): HTMLElement {
  return make("div", { className: "notice", role: "alert" }, ...paragraphs.map((text) => make("p", {}, ...prose(text))));
}

/** Fills the pane for one request. */
export class Output {
  /** The warnings so far, and at the end the errors. */
  readonly problems: Problem[] = [];
  readonly #printed = make("pre", { className: "printed" });
  readonly #messages = make("div", { className: "messages" });

  constructor(
    private readonly pane: HTMLElement,
    private readonly request: Request,
    private readonly goTo: (line: number, column: number) => void,
  ) {
    pane.replaceChildren(this.#messages, this.#printed);
  }

  add(progress: Progress): void {
    if (progress.kind === "warning") return this.#addProblem(progress.problem);
    const className = progress.isAside ? "aside" : "result";
    const last = this.#printed.lastElementChild;
    if (last?.className === className && last.firstChild instanceof Text) last.firstChild.appendData(progress.text);
    else this.#printed.append(make("span", { className }, progress.text));
  }

  /** Returns a few words for the status line. */
  finish(ending: Ending): string {
    if (ending.kind === "stopped") return "Stopped";
    if (ending.kind === "crash") {
      this.#messages.prepend(notice(ending.message));
      return "Failed";
    }
    const { reply } = ending;
    reply.errors.slice(0, MOST_PROBLEMS).forEach((problem) => this.#addProblem(problem));
    if (reply.limit) this.#messages.prepend(notice(limitMessage(reply.limit, this.request), ...reply.hints));
    this.#addPictures(reply);
    if (reply.errors.length > 0) return "Failed";
    if (reply.stepper) return "Ready to step";
    const word = reply.limit ? "Stopped" : "Finished";
    if (!reply.limit && !reply.profile && !this.#printed.hasChildNodes()) {
      this.#printed.append(make("span", { className: "aside" }, "The program printed nothing."));
    }
    const count = reply.interactions;
    return count ? `${word} after ${grouped(count)} interaction${count === 1 ? "" : "s"}` : word;
  }

  #addPictures({ stepper, profile, chart }: Reply): void {
    if (stepper) {
      const frame = make("iframe", { title: "Stepper" });
      // The frame has an origin of its own, and cannot reach this page.
      frame.sandbox.add("allow-scripts");
      frame.srcdoc = stepper + themeFollower();
      // It tells how its run ended, at its last step.
      this.pane.replaceChildren(frame);
    }
    if (profile && chart) this.pane.append(profileView(profile, chart, (file, line) => this.#link(file, line, 1)));
  }

  #addProblem(problem: Problem): void {
    this.problems.push(problem);
    const place = problem.places.find(({ file }) => file === this.request.name);
    const [, ...details] = problem.rendered.split("\n");
    const heading = make("p", {}, make("b", {}, `${problem.severity}: `), ...prose(problem.message), " ");
    if (place) heading.append(this.#link(place.file, place.line, place.column));
    const role = problem.severity === "error" ? "alert" : null;
    const className = `problem ${problem.severity}`;
    this.#messages.append(make("div", { className, role }, heading, make("pre", {}, details.join("\n"))));
  }

  #link(file: string | null, line: number | null, column: number): Node | string {
    if (file !== this.request.name || line === null) return "";
    return make("button", { className: "link", onclick: () => this.goTo(line, column) }, `line ${line}`);
  }
}
