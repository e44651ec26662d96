// Joins the controls, the editor, the workers and the address.

import { byId, make } from "./dom";
import { Editor } from "./editor";
import { perform, ready } from "./engine";
import { EXAMPLES } from "./examples";
import { type Choices, LANGUAGES, type Language, languageNamed } from "./languages";
import { CHECK_SECONDS, MEMORY_MIB } from "./limits";
import { ACTIONS, type Action, type Scene, fromFragment, toFragment } from "./link";
import { Output, notice } from "./output";
import type { Problem, Request, Task } from "./protocol";
import { switchTheme } from "./theme";

/** The pause in typing after which the program is checked. */
const CHECK_DELAY_MS = 300;

const [examples, languages, strategies, subjects, timeLimit] = ["example", "language", "strategy", "subject", "seconds"].map(
  (id) => byId(id, HTMLSelectElement),
);
const button = (id: string) => byId(id, HTMLButtonElement);
const after = byId("after", HTMLInputElement);
const pane = byId("output", HTMLElement);
const status = byId("status", HTMLElement);
const clock = byId("clock", HTMLElement);
const editor = new Editor(byId("editor", HTMLElement), edited);

let action: Action = "run";
let running = new AbortController();
let checking = new AbortController();
let checkTimer: number | undefined;

function currentScene(): Scene {
  return {
    language: languageNamed(languages.value) ?? LANGUAGES[0],
    code: editor.code,
    strategy: strategies.value,
    action,
    subject: subjects.value,
    after: after.validity.valid ? Number(after.value) : 0,
  };
}

function requestFor(task: Task, seconds: number): Request {
  const { language, code, strategy } = currentScene();
  const bytes = MEMORY_MIB << 20;
  return { task, language: language.name, name: language.file, code, strategy: strategy || null, seconds, bytes };
}

/** Keeps the program in the address, so that a reload loses nothing. Tells whether the browser took it. */
function remember(): boolean {
  const fragment = toFragment(currentScene());
  try {
    history.replaceState(null, "", fragment);
  } catch (error) {
    // A browser refuses an address that is too long, or that changes too often.
    if (!(error instanceof DOMException)) throw error;
  }
  return location.hash === fragment;
}

function cancelCheck(): void {
  clearTimeout(checkTimer);
  checking.abort();
}

async function check(): Promise<void> {
  remember();
  checking = new AbortController();
  const request = requestFor({ kind: "check" }, CHECK_SECONDS);
  const warnings: Problem[] = [];
  const ending = await perform(request, checking.signal, (progress) => {
    if (progress.kind === "warning") warnings.push(progress.problem);
  });
  if (ending.kind === "stopped") return;
  editor.mark([...(ending.kind === "reply" ? ending.reply.errors : []), ...warnings], request.name);
}

function edited(): void {
  examples.value = "";
  document.body.classList.add("stale");
  cancelCheck();
  checkTimer = window.setTimeout(check, CHECK_DELAY_MS);
}

function showAction(chosen: Action): void {
  action = chosen;
  for (const name of ACTIONS) button(name).ariaCurrent = String(name === action);
  byId("step-options", HTMLElement).hidden = action !== "step";
}

function showBusy(isBusy: boolean, text: string): void {
  pane.ariaBusy = String(isBusy);
  button("stop").ariaDisabled = String(!isBusy);
  status.textContent = text;
  clock.textContent = "";
}

/** Ends whatever is under way, and does this with the program as it is now. */
async function act(chosen: Action): Promise<void> {
  running.abort();
  cancelCheck();
  const own = (running = new AbortController());
  showAction(chosen);
  remember();
  document.body.classList.remove("stale");
  const { subject, after: skipped } = currentScene();
  const task: Task = chosen === "step" ? { kind: chosen, subject, after: skipped } : { kind: chosen };
  const request = requestFor(task, Number(timeLimit.value));
  const output = new Output(pane, request, (line, column) => {
    showEditor(true);
    editor.goTo(line, column);
  });
  showBusy(true, "Loading…");
  await ready;
  if (own !== running) return;
  showBusy(true, "Running…");
  const start = performance.now();
  const showTime = (digits: number) => (clock.textContent = `${((performance.now() - start) / 1000).toFixed(digits)} s`);
  const ticker = setInterval(showTime, 1000, 0);
  const ending = await perform(request, own.signal, (progress) => output.add(progress));
  clearInterval(ticker);
  if (own !== running) return;
  showBusy(false, output.finish(ending));
  if (chosen === "run") showTime(2);
  if (editor.code === request.code) editor.mark(output.problems, request.name);
}

/** As `act`, and on a small screen also scrolls to the output. */
async function actAndShow(chosen: Action): Promise<void> {
  await act(chosen);
  if (action === chosen) byId("results", HTMLElement).scrollIntoView({ block: "nearest" });
}

function fill(menu: HTMLSelectElement, choices: Choices): void {
  menu.replaceChildren(...Object.entries(choices).map(([value, label]) => new Option(label, value)));
  menu.closest("label")?.toggleAttribute("hidden", menu.length < 2);
}

function showLanguage(language: Language): void {
  languages.value = language.name;
  fill(strategies, language.strategies);
  fill(subjects, language.subjects);
  editor.highlight(language.syntax);
}

function showScene(scene: Scene): void {
  showLanguage(scene.language);
  showAction(scene.action);
  strategies.value = scene.strategy;
  subjects.value = scene.subject;
  after.valueAsNumber = scene.after;
  editor.open(scene.code);
  const index = EXAMPLES.findIndex((example) => example.scene.code === scene.code);
  examples.value = index < 0 ? "" : String(index);
}

function openAddress(): void {
  const { scene, flaw } = location.hash ? fromFragment(location.hash) : { scene: EXAMPLES[0].scene, flaw: undefined };
  showScene(scene);
  if (!flaw) return void act(scene.action);
  running.abort();
  running = new AbortController();
  cancelCheck();
  pane.replaceChildren(notice(`The link is damaged. ${flaw}`, "The editor has what could be read. Nothing was run."));
  showBusy(false, "Not run");
}

/** Each example is a new entry of the history, so Back returns to what was in the editor. */
function openExample(): void {
  const { scene } = EXAMPLES[Number(examples.value)];
  remember();
  history.pushState(null, "", toFragment(scene));
  openAddress();
}

async function share(): Promise<void> {
  clock.textContent = "";
  if (!remember()) {
    status.textContent = "The program is too long for a link";
    return;
  }
  try {
    await navigator.clipboard.writeText(location.href);
    status.textContent = "The link is copied";
  } catch {
    status.textContent = "Copy the link from the address bar";
  }
}

function showEditor(isShown: boolean): void {
  document.body.classList.toggle("wide", !isShown);
  button("wide").ariaPressed = String(!isShown);
}

function press(event: KeyboardEvent): void {
  if (event.key === "Escape") running.abort();
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  void actAndShow(event.shiftKey ? "step" : "run");
}

for (const language of LANGUAGES) {
  languages.append(new Option(language.title, language.name));
  const options = EXAMPLES.flatMap(({ title, scene }, index) =>
    scene.language === language ? [new Option(title, String(index))] : [],
  );
  examples.append(make("optgroup", { label: language.title }, ...options));
}
for (const name of ACTIONS) button(name).addEventListener("click", () => actAndShow(name));
for (const control of [strategies, subjects, after]) {
  control.addEventListener("change", () => control.reportValidity() && act(action));
}
languages.addEventListener("change", () => {
  showLanguage(currentScene().language);
  edited();
});
examples.addEventListener("change", openExample);
button("stop").addEventListener("click", () => running.abort());
button("share").addEventListener("click", share);
button("theme").addEventListener("click", switchTheme);
button("wide").addEventListener("click", () => showEditor(document.body.classList.contains("wide")));
addEventListener("keydown", press);
addEventListener("hashchange", openAddress);
openAddress();
