// Builds the playground's static files in target/playground, and with --serve serves them on loopback.

import { spawnSync } from "node:child_process";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

import * as esbuild from "esbuild";

const TARGET = "wasm32-unknown-unknown";
/** All the memory that a worker can get. `page/limits.ts` keeps a program's net well below it. */
const MAX_MEMORY = 1 << 30;

const web = path.dirname(fileURLToPath(import.meta.url));
const cargoOutput = path.join(web, "../target/web");
const bindings = path.join(cargoOutput, "bindings");
const site = path.join(web, "../target/playground");

/** A quick build optimises only what every interaction goes through. */
const QUICK = [
  "debug=false",
  "incremental=false",
  "opt-level=0",
  "package.netknit-rules.opt-level=1",
  "package.netknit-runtime.opt-level=1",
].flatMap((setting) => ["--config", `profile.dev.${setting}`]);

/**
 * @param {string} command
 * @param {string[]} options
 */
function cargo(command, options) {
  const common = ["--locked", "--target-dir", cargoOutput, ...QUICK];
  const { error, status } = spawnSync("cargo", [command, ...common, ...options], { cwd: web, stdio: "inherit" });
  if (error) throw new Error(`cargo cannot be started: ${error.message}`);
  if (status !== 0) throw new Error(`cargo ${command} failed`);
}

/** @param {boolean} isQuick Whether to make a module that is built sooner, runs slower and checks itself more. */
function buildModule(isQuick) {
  const [profile, folder] = isQuick ? ["dev", "debug"] : ["release", "release"];
  const library = ["-p", "netknit-web", "--crate-type", "cdylib", "--target", TARGET, "--profile", profile];
  cargo("rustc", [...library, "--", `-Clink-arg=--max-memory=${MAX_MEMORY}`]);
  const module = path.join(cargoOutput, TARGET, folder, "netknit_web.wasm");
  cargo("run", ["-p", "netknit-web-bindgen", "--example", "bindgen", "--", module, bindings]);
}

/** @type {esbuild.BuildOptions} */
const bundle = {
  absWorkingDir: web,
  entryPoints: [
    { in: "page/index.html", out: "index" },
    { in: "page/style.css", out: "style" },
    { in: "page/main.ts", out: "main" },
    { in: "page/worker.ts", out: "worker" },
    { in: path.join(bindings, "netknit_web_bg.wasm"), out: "netknit" },
  ],
  alias: { host: "./page/host.ts" },
  loader: { ".html": "copy", ".wasm": "copy", ".in": "text", ".lam": "text", ".x": "text", ".hvm": "text", ".json": "text" },
  outdir: site,
  bundle: true,
  minify: true,
  target: "es2022",
};

async function main() {
  const { values } = parseArgs({
    options: { serve: { type: "boolean" }, port: { type: "string" }, quick: { type: "boolean" } },
  });
  const port = values.port === undefined ? undefined : Number(values.port);
  if (port !== undefined && !(Number.isInteger(port) && port > 0 && port < 65_536)) {
    throw new Error(`--port takes a number from 1 to 65535, not "${values.port}"`);
  }
  buildModule(values.quick ?? false);
  await esbuild.build(bundle);
  if (!values.serve) return console.log(`The playground's files are in ${site}`);
  const server = await (await esbuild.context({})).serve({ host: "127.0.0.1", port, servedir: site });
  console.log(`The playground is at http://127.0.0.1:${server.port}/ until you press Ctrl-C.`);
}

main().catch((error) => {
  console.error(`error: ${error.message}`);
  process.exit(1);
});
