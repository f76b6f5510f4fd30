import { fence } from "../model/text/outside.ts";

export function guardPrompt(stops: string): string {
  return `Nothing was pushed yet. Rondo's guard has found that your change weakens tests or checks, or touches a protected path:

${fence(stops)}

Undo that, fix the cause, and hand back a new title and description if yours are then untrue. If it is right as it is, for example because the test itself is wrong, leave it and say why in "reason" or in your last words. That is a good outcome: it is then pushed, and a person decides with your reason before them.`;
}

export function proofPrompt(tests: string): string {
  return `Nothing was pushed yet. These tests also pass without your change, so they do not show that it works:

${fence(tests)}

Make one of them fail without the change and pass with it. If the change is a refactoring, or no test can show it, leave them and say so.`;
}
