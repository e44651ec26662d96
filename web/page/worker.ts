// A worker serves one request, and the page then ends it. So a run leaves nothing behind.

import load, { perform } from "../../target/web/bindings/netknit_web";
import { send } from "./host";
import type { Order } from "./protocol";

addEventListener("message", async ({ data: { module, request } }: MessageEvent<Order>) => {
  try {
    await load({ module_or_path: module });
    send({ kind: "reply", reply: JSON.parse(perform(JSON.stringify(request))) });
  } catch (error) {
    send({ kind: "crash", message: error instanceof Error ? error.message : String(error) });
  }
});
