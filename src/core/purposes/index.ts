import type { Session } from "../model/live/session.ts";
import type { SharedInput } from "../session/step/input.ts";
import type { Purpose, Ties } from "../session/step/purpose.ts";
import { change } from "./change/index.ts";
import { question } from "./question/index.ts";
import { release } from "./release/index.ts";
import { review } from "./review/index.ts";

/** Every purpose, under its state's `kind`. A new one is a folder beside these, and an entry here. */
const PURPOSES = { change, review, question, release };

type PurposeRules = (typeof PURPOSES)[keyof typeof PURPOSES];
type StateOf<Each> = Each extends Purpose<infer State, infer _Own> ? State : never;
type InputOf<Each> = Each extends Purpose<infer _State, infer Own> ? Own : never;

export type AnyPurpose = StateOf<PurposeRules>;
export type AnySession = Session<AnyPurpose>;
export type Input = SharedInput | InputOf<PurposeRules>;

export function isKnownPurpose(kind: string): boolean {
  return Object.hasOwn(PURPOSES, kind);
}

export function rulesOf({ kind }: AnyPurpose): Purpose {
  // The compiler cannot see that these rules are only ever given the state that selected them.
  return PURPOSES[kind] as unknown as Purpose;
}

export function tiesIn(purpose: AnyPurpose): Ties {
  return rulesOf(purpose).ties?.(purpose) ?? {};
}

/** The session, if it is for that purpose. */
export function withPurpose<Kind extends AnyPurpose["kind"]>(
  kind: Kind,
  session: AnySession | undefined,
): Session<Extract<AnyPurpose, { kind: Kind }>> | undefined {
  return session?.purpose.kind === kind
    ? (session as Session<Extract<AnyPurpose, { kind: Kind }>>)
    : undefined;
}
