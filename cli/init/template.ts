import { stringify } from "yaml";
import { pullWords } from "../../src/core/model/pull-words.ts";
import { mapStrings, valueAt } from "../config/tree.ts";
import type { FoundForge } from "./forge.ts";
import type { Inheritance } from "./inherit.ts";
import type { FoundRepository } from "./repository.ts";

export interface Findings {
  repository: FoundRepository | null;
  agents: string[];
  forge: FoundForge | null;
  /** Why no sandbox works on this machine. Null when one does. */
  sandboxFault: string | null;
  /** Where an editor finds the JSON Schema. */
  schema: string;
  inherited: Inheritance[];
}

const NO_PROJECT = `projects:
  # - name: app
  #   repo: git@example.com:acme/app.git
  #   path: ~/code/app
`;

/** Writes the value as YAML, and escapes `${` so that nothing in it is read as a variable. */
function literal(value: unknown): string {
  const escaped = mapStrings(value, (text) => text.replaceAll("${", () => "$${"));
  return stringify(escaped, { lineWidth: 0, blockQuote: false }).trimEnd();
}

function forgeLines({ plugin, setup, owner, repo, apiUrl, tokenVariable, token }: FoundForge): string[] {
  const lines = [
    "scm_config:",
    `  plugin: ${plugin}`,
    "  config:",
    `    owner: ${literal(owner)}`,
    `    repo: ${literal(repo)}`,
    `    # ${setup.tokenComment}`,
    `    token: \${${tokenVariable}}`,
    ...(apiUrl ? [`    api_url: ${literal(apiUrl)}`] : []),
  ];
  const invitation = `For issues and ${pullWords(plugin).noun}s, export ${tokenVariable} and uncomment:`;
  return token ? lines : [invitation, ...lines].map((line) => `# ${line}`);
}

function sandboxLines({ registries }: FoundRepository, works: boolean): string[] {
  const setting = `sandbox: ${registries.length > 0 ? `{ network: [${registries.join(", ")}] }` : "true"}`;
  if (works)
    return [
      "# The agent sees only its workspace, and reaches only its model and the hosts under `network`.",
      setting,
    ];
  return ["# Once `rondo doctor` finds a sandbox on this machine, uncomment:", `# ${setting}`];
}

function projects(repository: FoundRepository, { forge, sandboxFault }: Findings): string {
  const { proofCommand } = repository;
  const lines = [
    `repo: ${literal(repository.repo)}`,
    `path: ${literal(repository.path)}`,
    `default_branch: ${literal(repository.defaultBranch)}`,
    ...sandboxLines(repository, sandboxFault === null),
    "# Run after each turn and before a push. A failure goes back to the agent.",
    `# checks: [${repository.testCommand}]`,
    "# Runs a change's new tests without the change and with it. The test files are appended, or fill the placeholder.",
    ...(proofCommand
      ? ["proof:", `  command: ${literal(proofCommand)}`]
      : ["# proof: { command: ./run-tests }"]),
    ...(forge ? forgeLines(forge) : []),
  ];
  return `projects:\n  - name: ${literal(repository.name)}\n${lines.map((line) => `    ${line}\n`).join("")}`;
}

function inheritedLines({ tool, settings }: Inheritance): string {
  return Object.keys(settings).length > 0 ? `\n# From ${tool}\n${literal(settings)}\n` : "";
}

/** Left out where an inherited `agent` section names one, since that would win over it. */
function agentLine({ agents: [agent = "claude-code", ...others], inherited }: Findings): string {
  const names = inherited.map(({ settings: { agent } }) => valueAt(agent, ["default"]) ?? agent);
  if (names.some((name) => typeof name === "string")) return "";
  return `  agent: ${agent}${others.length > 0 ? ` # also installed: ${others.join(", ")}` : ""}\n`;
}

export function firstConfig(findings: Findings): string {
  const { repository, schema, inherited } = findings;
  // Telesis shows each decision on the desktop without being asked to.
  const notifies = inherited.some(({ tool }) => tool === "Telesis");
  return `# yaml-language-server: $schema=${schema}
# After a change: rondo config apply

defaults:
${agentLine(findings)}  ${notifies ? "" : "# "}notifiers: [desktop]

${repository ? projects(repository, findings) : NO_PROJECT}
# To merge ${pullWords(findings.forge?.plugin).noun}s that are approved and green:
# reactions:
#   approved-and-green: { action: auto_merge }
${inherited.map(inheritedLines).join("")}`;
}
