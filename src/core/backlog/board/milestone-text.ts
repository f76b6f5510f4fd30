import type { Milestone } from "./state.ts";

export function milestoneText({ version, name, goal, definition }: Milestone): string {
  const criteria = definition?.criteria ?? [];
  const document = definition?.design.document;
  return [
    `${version}: ${name}`,
    goal && `Goal: ${goal}`,
    criteria.length > 0 && `Acceptance criteria:\n${criteria.map((text) => `- ${text}`).join("\n")}`,
    document && `Design document:\n\n${document}`,
  ]
    .filter(Boolean)
    .join("\n\n");
}
