// A program in the fragment of an address, which a browser sends to no server.

import { type Choices, LANGUAGES, type Language, languageNamed } from "./languages";

export const ACTIONS = ["run", "step", "profile"] as const;
export type Action = (typeof ACTIONS)[number];

/** A program, and what to do with it. */
export interface Scene {
  language: Language;
  code: string;
  strategy: string;
  action: Action;
  subject: string;
  after: number;
}

/** The language comes last, so that a link that was cut short is known by the lack of it. */
export function toFragment({ code, strategy, action, subject, after, language }: Scene): string {
  const fields = new URLSearchParams({ code });
  if (strategy) fields.set("strategy", strategy);
  if (action !== "run") fields.set("do", action);
  if (action === "step" && subject !== "usual") fields.set("show", subject);
  if (action === "step" && after > 0) fields.set("after", String(after));
  fields.set("lang", language.name);
  return `#${fields}`;
}

/** As much of the scene as the link holds, and what is wrong with it. */
export function fromFragment(fragment: string): { scene: Scene; flaw?: string } {
  const fields = new URLSearchParams(fragment.slice(1));
  const language = languageNamed(fields.get("lang"));
  let flaw = language ? undefined : "It names no language that netknit has, so it may have been cut short.";
  const choice = <T extends string>(field: string, choices: readonly T[]): T => {
    const found = choices.find((value) => value === fields.get(field));
    if (found === undefined && fields.has(field)) {
      flaw ??= `Its “${field}” is none of: ${choices.filter(Boolean).join(", ") || "(this language has none)"}.`;
    }
    return found ?? choices[0];
  };
  const among = (field: string, choices: Choices) => choice(field, Object.keys(choices));
  const after = Number(fields.get("after"));
  const isCount = Number.isSafeInteger(after) && after >= 0;
  if (!isCount) flaw ??= "Its “after” is not a count.";
  if (!fields.has("code")) flaw = "It holds no program.";
  const known = language ?? LANGUAGES[0];
  const scene = {
    language: known,
    code: fields.get("code") ?? "",
    strategy: among("strategy", known.strategies),
    action: choice("do", ACTIONS),
    subject: among("show", known.subjects),
    after: isCount ? after : 0,
  };
  return { scene, flaw };
}
