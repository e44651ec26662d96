// The functions that the module imports. They run in the worker.

import { MOST_PROBLEMS, OUTPUT_KB } from "./limits";
import type { Ending, Progress } from "./protocol";

export function send(message: Progress | Ending): void {
  postMessage(message);
}

const stream = () => ({ decoder: new TextDecoder(), room: OUTPUT_KB * 1000 });
const [results, aside] = [stream(), stream()];
let warnings = 0;

/** Tells whether the page took all of it. */
export function write(isAside: boolean, bytes: Uint8Array): boolean {
  const to = isAside ? aside : results;
  if (to.room < 0) return false;
  const text = to.decoder.decode(bytes.subarray(0, to.room), { stream: true });
  to.room -= bytes.length;
  send({ kind: "text", isAside, text: to.room < 0 ? `${text}… (cut after ${OUTPUT_KB} kB)\n` : text });
  return to.room >= 0;
}

export function warn(json: string): void {
  if (warnings++ < MOST_PROBLEMS) send({ kind: "warning", problem: JSON.parse(json) });
}
