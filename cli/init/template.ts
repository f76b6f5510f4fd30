import { stringify } from "yaml";
import { CLASSIC_TOKEN } from "../github-token.ts";
import type { Remote } from "../remote.ts";
import type { Repository } from "./repository.ts";

export interface Findings {
  repository: Repository | null;
  agents: string[];
  /** The variable that holds a GitHub token, if one is set. */
  tokenVariable: string | undefined;
  /** Where an editor finds the JSON Schema. */
  schema: string;
}

const NO_PROJECT = `projects:
  # - name: app
  #   repo: git@github.com:acme/app.git
  #   path: ~/code/app
`;

function scalar(text: string): string {
  return stringify(
    text.replaceAll("${", () => "$${"),
    { lineWidth: 0, blockQuote: false },
  ).trimEnd();
}

function githubLines({ host, owner, repo }: Remote, tokenVariable: string | undefined): string[] {
  const lines = [
    "scm_config:",
    "  plugin: github",
    "  config:",
    `    owner: ${scalar(owner)}`,
    `    repo: ${scalar(repo)}`,
    `    # It must be ${CLASSIC_TOKEN}. Leave it out to use the GitHub App.`,
    `    token: \${${tokenVariable ?? "GITHUB_TOKEN"}}`,
    ...(/(^|\.)github\.com/i.test(host) ? [] : [`    api_url: https://${host}/api/v3`]),
  ];
  if (tokenVariable) return lines;
  return [
    "# For issues and pull requests, export GITHUB_TOKEN and uncomment:",
    ...lines.map((line) => `# ${line}`),
  ];
}

function projects(repository: Repository, tokenVariable: string | undefined): string {
  const lines = [
    `repo: ${scalar(repository.repo)}`,
    `path: ${scalar(repository.path)}`,
    `default_branch: ${scalar(repository.defaultBranch)}`,
    "# Run after each turn and before a push. A failure goes back to the agent.",
    `# checks: [${repository.testCommand}]`,
    ...(repository.github ? githubLines(repository.github, tokenVariable) : []),
  ];
  return `projects:\n  - name: ${scalar(repository.name)}\n${lines.map((line) => `    ${line}\n`).join("")}`;
}

export function firstConfig({ repository, agents, tokenVariable, schema }: Findings): string {
  const [agent = "claude-code", ...others] = agents;
  return `# yaml-language-server: $schema=${schema}
# After a change: rondo config apply

defaults:
  agent: ${agent}${others.length > 0 ? ` # also installed: ${others.join(", ")}` : ""}
  # notifiers: [desktop]

${repository ? projects(repository, tokenVariable) : NO_PROJECT}
# To merge pull requests that are approved and green:
# reactions:
#   approved-and-green: { action: auto_merge }
`;
}
