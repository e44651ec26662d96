// Starts the playground as a user does, and opens it in the Chromium on PATH.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */

const PATIENCE_MS = 120_000;

/** @returns {Promise<{ address: string, stop: () => void }>} */
async function serve() {
  const script = fileURLToPath(new URL("../build.js", import.meta.url));
  const server = spawn(process.execPath, [script, "--serve", "--quick"], { stdio: ["ignore", "pipe", "inherit"] });
  const [line] = await Promise.race([once(createInterface(server.stdout), "line"), once(server, "exit")]);
  const address = /http:\/\/127\.0\.0\.1:\d+\//.exec(line)?.[0];
  assert.ok(address, `the server did not start: ${line}`);
  return { address, stop: () => server.kill() };
}

export async function launch() {
  const executablePath = execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const args = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
  const { address, stop } = await serve();
  const browser = await chromium.launch({ executablePath, args }).catch((error) => {
    stop();
    throw error;
  });

  /**
   * Uses a fresh page. It must throw nothing, open no dialog, and ask for its own five files only.
   * @param {import("playwright-core").BrowserContextOptions & { fragment?: string }} settings
   * @param {(page: Page) => Promise<void>} use
   */
  async function visit({ fragment = "", ...options }, use) {
    const context = await browser.newContext({ viewport: { width: 1440, height: 810 }, ...options });
    context.setDefaultTimeout(PATIENCE_MS);
    // The longest time limit, from before the page's first run, so that a busy machine fails no test.
    await context.addInitScript(() =>
      document.addEventListener("readystatechange", () => {
        const limit = document.getElementById("seconds");
        if (limit && document.readyState === "interactive") limit.value = "600";
      }),
    );
    const page = await context.newPage();
    const own = ["", "style.css", "main.js", "worker.js", "netknit.wasm"].map((name) => address + name);
    /** @type {string[]} */
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
    context.on("request", (request) => {
      const [url] = request.url().split("#");
      if (!own.includes(url) && !/^(blob|data):/.test(url)) faults.push(`a request for ${url}`);
    });
    try {
      await page.goto(address + fragment);
      await use(page);
      assert.deepEqual(faults, []);
    } finally {
      await context.close();
    }
  }

  return { visit, close: () => browser.close().finally(stop) };
}

/** @param {Record<string, string>} fields */
export const link = (fields) => `#${new URLSearchParams(fields)}`;

/**
 * Waits for the work to end, and gives the status line and the text of the output.
 * @param {Page} page
 */
export async function settled(page) {
  await page.locator('#output[aria-busy="false"]').waitFor({ state: "attached" });
  return { status: await page.innerText("#status"), output: (await page.innerText("#output")).trim() };
}

/**
 * Replaces the program, as by pasting.
 * @param {Page} page
 * @param {string} code
 */
export async function write(page, code) {
  await page.focus(".cm-content");
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(code);
}

/**
 * @param {Page} page
 * @param {"Run" | "Step" | "Profile"} name
 */
export async function press(page, name) {
  await page.getByRole("button", { name, exact: true }).click();
  return settled(page);
}

/** @param {Page} page */
export const code = async (page) => (await page.locator(".cm-line").allTextContents()).join("\n");

/** @param {Page} page */
export const stepper = (page) => page.frameLocator("#output iframe");
