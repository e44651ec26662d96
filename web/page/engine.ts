// Gives each request a worker of its own.

import { GRACE_SECONDS } from "./limits";
import type { Ending, Order, Progress, Request } from "./protocol";

async function download(name: string): Promise<Response> {
  const response = await fetch(name);
  if (!response.ok) throw new Error(`${name} is missing (status ${response.status})`);
  return response;
}

/** Both are fetched once, so a page that has loaded needs its server no more. */
const parts = Promise.all([
  download("netknit.wasm").then(async (response) => WebAssembly.compile(await response.arrayBuffer())),
  download("worker.js").then(async (response) => URL.createObjectURL(await response.blob())),
]);

/** Resolves once the module has loaded, or has failed to. Then `perform` says why. */
export const ready = Promise.allSettled([parts]);

/** Does the work, until `signal` stops it. */
export async function perform(
  request: Request,
  signal: AbortSignal,
  listen: (progress: Progress) => void,
): Promise<Ending> {
  const [loaded] = await ready;
  if (signal.aborted) return { kind: "stopped" };
  if (loaded.status === "rejected") {
    const advice = "The page needs WebAssembly, and must come from a web server, not from a file.";
    return { kind: "crash", message: `netknit could not be loaded: ${loaded.reason}. ${advice}` };
  }
  const [module, script] = loaded.value;
  const worker = new Worker(script);
  return new Promise((resolve) => {
    const end = (ending: Ending) => {
      clearTimeout(watchdog);
      worker.removeEventListener("message", receive);
      worker.terminate();
      resolve(ending);
    };
    const receive = ({ data }: MessageEvent<Progress | Ending>) =>
      data.kind === "text" || data.kind === "warning" ? listen(data) : end(data);
    const watchdog = setTimeout(
      () => end({ kind: "reply", reply: { errors: [], limit: "time", hints: [] } }),
      (request.seconds + GRACE_SECONDS) * 1000,
    );
    signal.addEventListener("abort", () => end({ kind: "stopped" }));
    worker.addEventListener("message", receive);
    worker.addEventListener("error", (event) => end({ kind: "crash", message: `The worker failed: ${event.message}` }));
    worker.postMessage({ module, request } satisfies Order);
  });
}
