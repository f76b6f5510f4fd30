import { Refusal } from "../refusal.ts";

/** Alone in a comment, each of these is surely meant for Rondo, and would be a poor task for an agent. */
const ELSEWHERE: [words: RegExp, advice: string][] = [
  [/^(?:kill|cancel|abort)$/i, "To end the session, write `/rondo stop`"],
  [/^restore$/i, "To start the agent again, write `/rondo retry`"],
  [/^merge$/i, "Merge it here on the forge, in the dashboard, or with `rondo session merge`"],
  [/^(?:checkout|handback)$/i, "Run `rondo checkout` or `rondo handback` in a clone on your machine"],
  [/^rules(?: list)?$/i, "`rondo rules list` shows the rules, and `/rondo rule TEXT` proposes one"],
  [
    /^(?:help|status|digest)$/i,
    "A comment takes an instruction for the agent, or one of `interrupt`, `pause`, `resume`, `start`, `retry`, `stop`, `accept`, `review`, `approve`, `reject` and `rule`",
  ],
];

export function refuseMisplacedCommand(instruction: string): void {
  const words = instruction.replace(/[.!?]$/, "");
  const [, advice] = ELSEWHERE.find(([pattern]) => pattern.test(words)) ?? [];
  if (advice) throw new Refusal(400, advice);
}
