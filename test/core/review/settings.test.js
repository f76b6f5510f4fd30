import { expect, it } from "vitest";
import { configSchema } from "../../../src/core/model/settings/schema.ts";
import { reviewSettings } from "../../../src/core/model/settings/settings.ts";

const AUTHOR = { name: "app", repo: "/app", agent_config: { model: "opus", path: "/bin/claude" } };
const parse = (top, project) => configSchema.safeParse({ ...top, projects: [{ ...AUTHOR, ...project }] });

it.for([
  [{}, {}, ["claude-code", "opus", "/bin/claude"]],
  [{ review: { model: "top" } }, { review: { model: "own" } }, ["claude-code", "own", "/bin/claude"]],
  [
    { review: { agent: "codex" }, agent: { codex_path: "/bin/codex" } },
    {},
    ["codex", undefined, "/bin/codex"],
  ],
  [
    { review: { agent: "codex" } },
    { fallback: { agent: "codex", agent_config: { model: "gpt" } } },
    ["codex", "gpt", undefined],
  ],
])("chooses the reviewer for %j and the project's %j", ([top, project, expected]) => {
  const { data: config } = parse(top, project);
  const { agent, agent_config } = reviewSettings(config, config.projects[0]).respondent;

  expect([agent, agent_config.model, agent_config.path]).toEqual(expected);
});

it.for([
  [{ api: { provider: "openai" } }, "An API needs review.model"],
  [{ api: { provider: "openai", api_key_env: "sk-abc" }, model: "m" }, "and not the key"],
  [{ agent: "command" }, "needs review.agent_config.command"],
  [{ personas: [{ slug: "a,b" }] }, "with no comma"],
])("refuses the review section %j", ([review, message]) => {
  expect(parse({}, { review }).error.message).toContain(message);
});
