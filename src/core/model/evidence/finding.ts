import { digest } from "../text/digest.ts";
import type { GuardFinding } from "./guard.ts";

/** Names a finding across commits, so that it goes to the agent once and an acceptance outlasts a push. */
export function findingKey({ kind, path, reason }: GuardFinding): string {
  return digest(`${kind}\n${path}\n${reason}`);
}

export function isStop({ level }: GuardFinding): boolean {
  return level === "stop";
}

export function stopsFirst(findings: GuardFinding[]): GuardFinding[] {
  return [...findings.filter(isStop), ...findings.filter((finding) => !isStop(finding))];
}

export function findingPlace({ path, line }: GuardFinding): string {
  return line === null ? path : `${path}:${line}`;
}
