// Colours text with the TextMate engine of VS Code.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

await oniguruma.loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm"));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) => JSON.parse(readFileSync(`syntaxes/${scope.split(".").at(-1)}.tmLanguage.json`, "utf8")),
});

/**
 * Each token with its innermost scope, and whether the text leaves a comment or a string open.
 * @param {string} language
 * @param {string} text
 * @returns {Promise<{ tokens: string[], isOpen: boolean }>}
 */
async function colour(language, text) {
  const grammar = await registry.loadGrammar(`source.netknit.${language}`);
  let stack = textmate.INITIAL;
  const tokens = text.split("\n").flatMap((line) => {
    const result = grammar.tokenizeLine(line, stack);
    stack = result.ruleStack;
    return result.tokens.map((token) => `${line.slice(token.startIndex, token.endIndex)} ${token.scopes.at(-1)}`);
  });
  return { tokens, isOpen: stack.depth > 1 };
}

const CASES = [
  ["net", "add(r, int n) >< S(x') => r ~ x';", ["add entity.name.function", "int storage.type", "S entity.name.type"]],
  ["net", "f(r) >< float x => r ~ @sqrt(2.5e-3); float;", ["@sqrt support.function", "2.5e-3 constant.numeric", "float storage.type", "float variable.other"]],
  ["net", "@shared Узел; Dup(in', x1) ~ (*L)A;", ["@shared storage.modifier", "Узел entity.name.type", "Dup support.class", "in' variable.other", "x1 variable.other", "(*L) storage.modifier"]],
  ["net", 'use "a//b.in"; /* if\n*/ if x then // end', ["a//b.in string.quoted.double", " if comment.block", "if keyword.control", "// end comment.line.double-slash"]],
  ["lam", "let rec Vec.add a b' = λx. Map.find 'a' #3", ["rec keyword.other", "Vec.add entity.name.function", "b' variable.other", "λ keyword.other", "x variable.other", "Map entity.name.namespace", "'a' constant.character", "#3 constant.numeric"]],
  ["lam", "(* a (* b *) (*) c *) fold (*) 0xff -- if", [" c  comment.block", "fold variable.other", "* keyword.operator", "0xff constant.numeric", "-- if comment.line.double-dash"]],
  ["lam", 'use "a\\"\n--\\u{e9}"\ntype t a = Leaf\nuse type', ["use keyword.other", "-- string.quoted.double", "\\u{e9} constant.character.escape", "type keyword.other", "Leaf entity.name.type", "use variable.other", "type variable.other"]],
];

for (const [language, text, wanted] of CASES) {
  test(text, async () => {
    const { tokens, isOpen } = await colour(language, text);
    assert.deepEqual(wanted.filter((token) => !tokens.includes(`${token}.netknit`)), [], tokens.join("\n"));
    assert.ok(!isOpen);
  });
}

test("every word of the examples has a scope, and every comment and string ends", async () => {
  const files = readdirSync("../../examples", { recursive: true }).filter((file) => /\.(in|lam)$/.test(file));
  assert.ok(files.length > 20);
  for (const file of files) {
    const { tokens, isOpen } = await colour(file.endsWith(".in") ? "net" : "lam", readFileSync(`../../examples/${file}`, "utf8"));
    assert.deepEqual(tokens.filter((token) => /[\p{L}\d].* source\.netknit\.\w+$/u.test(token)), [], file);
    assert.ok(!isOpen, file);
  }
});
