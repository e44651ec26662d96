import assert from "node:assert/strict";
import { after, test } from "node:test";

import { code, launch, link, press, settled, stepper, write } from "./browser.js";

const { visit, close } = await launch();
after(close);

const term = (/** @type {string} */ text) => link({ code: text, lang: "lam" });
const SPIN = "spin() >< int n => spin() ~ n + 1;\nr ~ 1; r;\nspin() ~ 0;";
const sorted = Array.from({ length: 19 }, (_, n) => ((n + 1) * 37) % 101).toSorted((a, b) => a - b);

/** What each example gives when it is run. */
const RESULTS = {
  "Addition, step by step": "S(S(S(S(S(Z)))))",
  "Fibonacci in parallel": "75025",
  "A sieve of primes": "[2,3,5,7,11,13,17,19,23,29,31,37,41,43,47]",
  "Lafont’s combinators": "γ(ε(),ε()) γ(ε(),ε())",
  "A Turing machine": "(107,13)",
  "A net that gets stuck": /^error: there is no rule for the pair length and \[\]/,
  Quicksort: `[${sorted.join(", ")}]`,
  "Symbolic derivatives": "Plus (Plus X X) (Num 3)",
  "An integral in parallel": "3.141593",
  Sudoku: /^"?123456789/,
  "An endless list": "[2, 3, 5, 7, 11, 13, 17, 19, 23, 29]",
  "Code that writes code": /x \* \(x \* \(x \* \(x \* \(x \* 1\)\)\)\).*, 32\)$/,
  "Church numerals, shared": /^\\(\S+) (\S+)\. \1 \(\1 \(\1 \(\1 \2\)\)\)$/,
  "Factorial by the Y combinator": "\\f x. f (f (f (f (f (f x)))))",
  "2⁴⁰ negations, optimally": "\\t f. t",
  "A token machine": /^\\(\S+)\. \1$/,
  "The square of two": "\\s z. s (s (s (s z)))",
  "A jump by call/cc": "<u.r>",
  "The strategy decides": "<q.g>",
  "Swap a pair": /^Result: \(2 1\)/,
  "A tree of sums": /^Result: 1048576/,
  "Code for x + 1": "\\x. .< x + 1 >.",
};

test("each example opens, and runs to its result", (t) =>
  visit({}, async (page) => {
    assert.deepEqual(await page.locator("#example optgroup option").allTextContents(), Object.keys(RESULTS));
    for (const [label, wanted] of Object.entries(RESULTS)) {
      await t.test(label, async () => {
        await page.selectOption("#example", { label });
        const opened = await settled(page);
        assert.match(opened.status, label.includes("stuck") ? /^Failed/ : /^(Finished|Ready)/, opened.output);
        const { output } = (await page.getAttribute("#run", "aria-current")) === "true" ? opened : await press(page, "Run");
        if (typeof wanted === "string") assert.equal(output, wanted);
        else assert.match(output, wanted);
      });
    }
  }));

test("numbers keep their 63 bits, and deep programs and results need no deep stack", () =>
  visit({ fragment: term('(4611686018427387903 + 1, 3000000000 * 3, 1e300 * 10.0, "é😀" ++ "!")') }, async (page) => {
    assert.equal((await settled(page)).output, '(-4611686018427387904, 9000000000, 1e301, "é😀!")');
    for (const [program, wanted] of [
      ["let rec sum n = if n == 0 then 0 else n + sum (n - 1) in sum 200000", /^20000100000$/],
      [`${"(1 + ".repeat(5000)}0${")".repeat(5000)}`, /^5000$/],
      ["let rec nat n = if n == 0 then Z else S (nat (n - 1)) in nat 20000", /^(S \(){19999}S Z\){19999}$/],
      // An index or a size that is cut to 32 bits would be a small one.
      ["Array.get 4294967296 [| 7 |]", /^error: /],
      ['String.length (String.slice 0 4294967297 "abc")', /^error: /],
      ["Array.length (Array.make 4294967297 0)", /memory|^error: /],
    ]) {
      await write(page, program);
      assert.match((await press(page, "Run")).output, wanted);
    }
  }));

test("the editor colours the text, and marks errors as they are typed and as they happen", () =>
  visit({ fragment: term("1") }, async (page) => {
    await settled(page);
    await write(page, 'let s = "😀" (* a *) in\n("😀", String.length s + missing)');
    assert.equal(await page.innerText(".cm-lintRange-error"), "missing");
    assert.deepEqual(await page.locator(".code-keyword").allTextContents(), ["let", "in"]);
    assert.equal((await page.locator(".code-comment").allTextContents()).join(""), "(* a *)");
    await page.hover(".cm-lintRange-error");
    assert.match(await page.innerText(".cm-diagnostic-error"), /missing/);
    assert.ok(await page.isVisible("#stale"));

    await write(page, "let f n =\n  10 / n in\nf 0");
    await page.locator(".cm-lintRange-error").waitFor({ state: "detached" });
    assert.match((await press(page, "Run")).output, /^error: .*by zero/);
    assert.match((await page.locator(".cm-lintRange-error").allTextContents()).join(""), /\//);
    await page.getByRole("button", { name: "line 2" }).click();
    assert.equal(await page.innerText(".cm-lineNumbers .cm-activeLineGutter"), "2");
  }));

test("an endless program leaves the page alive, until Stop or its time limit", () =>
  visit({ fragment: link({ code: "r ~ 2; r;", lang: "net" }) }, async (page) => {
    await settled(page);
    await write(page, SPIN);
    await page.click("#run");
    await page.locator(".printed", { hasText: "1" }).waitFor();
    await page.click("#stop");
    assert.deepEqual(await settled(page), { status: "Stopped", output: "1" });
    await Promise.all(page.workers().map((worker) => worker.waitForEvent("close")));

    await page.selectOption("#seconds", "2");
    assert.match((await press(page, "Run")).output, /time limit of 2 s/);
    await page.selectOption("#seconds", "600");
    await write(page, "r ~ 6 * 7; r;");
    assert.equal((await press(page, "Run")).output, "42");
  }));

test("a greedy program meets the limit on memory or on output", () =>
  visit({ fragment: term("1") }, async (page) => {
    for (const [program, wanted] of [
      ['let rec grow s = grow (s ++ s) in grow "ab"', /memory limit of 256 MiB/],
      ["let rec grow xs = grow ((xs, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15) :: []) in grow []", /memory limit of 256 MiB/],
      ["range 0 100000", /printed more than 100 kB[^]*\[0, 1, 2, /],
    ]) {
      await write(page, program);
      assert.match((await press(page, "Run")).output, wanted);
    }
  }));

test("the stepper steps to the result, and the profile counts the same steps", () =>
  visit({}, async (page) => {
    await settled(page);
    await stepper(page).locator("#last").click();
    assert.equal(await stepper(page).locator(".ending pre").textContent(), "S(S(S(S(S(Z)))))");
    assert.equal(await stepper(page).locator("#position").inputValue(), "9");

    await page.fill("#after", "4");
    await page.press("#after", "Enter");
    await settled(page);
    await stepper(page).locator('#position[max="5"]').waitFor();

    await press(page, "Profile");
    assert.deepEqual(await page.locator(".profile dd b").allTextContents(), ["9", "5", "1.8"]);
    assert.ok(await page.locator(".profile img").evaluate((image) => image.decode().then(() => image.naturalWidth > 0)));
    assert.match(await page.innerText(".profile tbody tr"), /add >< S\s+line 6\s+6\s+66\.7%/);
  }));

test("a link, a reload and Back each bring the program back", () =>
  visit({ permissions: ["clipboard-read", "clipboard-write"], fragment: term("1") }, async (page) => {
    const program = 'let rec ones = 1 :: ones in -- λ & % + #\n(take 2 ones, "😀")';
    await write(page, program);
    await page.selectOption("#strategy", "lazy");
    await settled(page);
    await page.click("#share");
    await page.getByText("The link is copied").waitFor();
    const { hash } = new URL(await page.evaluate(() => navigator.clipboard.readText()));
    const isBack = async (/** @type {typeof page} */ opened) => {
      await opened.locator(".printed", { hasText: '([1, 1], "😀")' }).waitFor();
      assert.equal(await code(opened), program);
    };
    await visit({ fragment: hash }, isBack);
    await page.reload();
    await isBack(page);
    await page.selectOption("#example", { label: "The square of two" });
    await settled(page);
    await page.goBack();
    await isBack(page);

    await visit({ fragment: hash.slice(0, 22) }, async (cut) => {
      assert.match((await settled(cut)).output, /cut short/);
      assert.equal(await code(cut), "let rec ones =");
    });
  }));

test("text from a link stays text", async () => {
  const markup = "</pre></template></script><img src=probe onerror=alert(1)><script>alert(2)</script>";
  await visit({ fragment: term(`trace "${markup}" "${markup}"`) }, async (page) => {
    const { output } = await settled(page);
    assert.equal(output.split(markup).length, 4, output);
    await write(page, `fail "${markup}"`);
    assert.ok((await press(page, "Run")).output.includes(markup));
    await press(page, "Step");
    await stepper(page).locator("#last").click();
    assert.ok((await stepper(page).locator(".ending").textContent()).includes(markup));
    assert.equal((await page.locator("img").count()) + (await stepper(page).locator("img").count()), 0);
  });
  for (const field of ["lang", "strategy", "do", "show", "after"]) {
    await visit({ fragment: link({ code: "1", lang: "lam", [field]: markup }) }, async (page) => {
      assert.match((await settled(page)).output, /^The link is damaged/);
    });
  }
});

test("the keyboard alone reaches every control, runs and stops", () =>
  visit({ fragment: link({ code: "r ~ 1; r;", lang: "net" }) }, async (page) => {
    await settled(page);
    const stops = ["example", "share", "theme", "language", "Program", "run", "step", "profile", "stop", "wide", "output", "seconds"];
    for (const stop of stops) {
      await page.keyboard.press("Tab");
      assert.equal(await page.evaluate(() => document.activeElement.id || document.activeElement.ariaLabel), stop);
    }
    await page.keyboard.press("End");
    await write(page, SPIN);
    await page.keyboard.press("Control+Enter");
    await page.getByText("Running…").waitFor();
    await page.keyboard.press("Escape");
    assert.equal((await settled(page)).status, "Stopped");
    assert.equal(await code(page), SPIN);
  }));

test("the page and the stepper follow the system's theme, and the switch", () =>
  visit({ colorScheme: "dark" }, async (page) => {
    const paper = (/** @type {typeof page} */ frame) =>
      frame.locator("body").evaluate((body) => getComputedStyle(body).backgroundColor);
    for (const [theme, colour] of [["dark", "rgb(20, 23, 28)"], ["light", "rgb(255, 255, 255)"]]) {
      await stepper(page).locator(`html[data-theme="${theme}"]`).waitFor();
      assert.deepEqual([await paper(page), await paper(stepper(page))], [colour, colour]);
      await page.click("#theme");
    }
  }));

test("on a phone nothing is wider than the screen, and a result comes into view", () =>
  visit({ viewport: { width: 360, height: 640 }, isMobile: true, hasTouch: true }, async (page) => {
    assert.match(await page.innerText("footer"), /one interpreted worker/);
    for (const [name, shown] of [["Step", "iframe"], ["Profile", ".profile dl"], ["Run", ".result"]]) {
      await page.getByRole("button", { name, exact: true }).tap();
      await settled(page);
      const { y, height } = await page.locator(`#output ${shown}`).boundingBox();
      assert.ok(y >= 0 && y + height <= 640, `${name} is at ${y}, and ${height} high`);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
    }
  }));
