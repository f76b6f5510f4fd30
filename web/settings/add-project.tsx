import type { ReactNode } from "react";
import { type Client, dataOf } from "../../client/client.ts";
import type { AgentName } from "../../src/core/model/settings/agents/agent.ts";
import { FormButton } from "../ui/action.tsx";
import { Copyable } from "../ui/copy.tsx";
import { Choice, Field, type Filled, Options } from "../ui/form.tsx";

/** The other agents need a command, which can be set only in rondo.yaml. */
const AGENTS: AgentName[] = ["claude-code", "codex", "opencode", "aider"];
const ON_GITHUB = /^(?:\w+:\/\/)?(?:[^@/]+@)?github\.com[:/]([^/]+)\/([^/]+?)(?:\.git)?\/?$/i;

type ProjectEntry = Record<string, string | object>;

/** Null where Rondo has no way to GitHub, and only pushes branches. */
async function repositoryOf(
  client: Client,
  { text }: Filled,
): Promise<{ owner: string; repo: string } | null> {
  const [, owner, repo] = ON_GITHUB.exec(text("repo")) ?? [];
  if (!owner || !repo) {
    if (text("token"))
      throw new Error("A token fits a repository on github.com. For another host, use rondo.yaml");
    return null;
  }
  const linked = text("token") ? [] : await dataOf(client.github.installations.$get());
  const isLinked = linked.some(({ account }) => account.toLowerCase() === owner.toLowerCase());
  return text("token") || isLinked ? { owner, repo } : null;
}

/** Writes the project as YAML. The values are written as JSON, which is valid YAML. */
function yamlOf(project: ProjectEntry): string {
  const lines = Object.entries(project).map(([key, value]) => `${key}: ${JSON.stringify(value)}`);
  return `projects:\n  - ${lines.join("\n    ")}`;
}

/** A configuration is replaced as a whole, so this one is applied only where there is none to lose. */
async function add(client: Client, filled: Filled): Promise<ReactNode> {
  const { text } = filled;
  const repository = await repositoryOf(client, filled);
  const projectWith = (token: string): ProjectEntry => ({
    ...{ name: text("name"), repo: text("repo"), default_branch: text("branch"), agent: text("agent") },
    ...(repository && {
      scm_config: { plugin: "github", config: { ...repository, ...(text("token") && { token }) } },
    }),
  });
  const json = { projects: [projectWith(text("token"))] };

  const { changes } = await dataOf(client.config.difference.$post({ json: {} }));
  const isFirst = changes.length === 0;
  await (isFirst ? dataOf(client.config.$put({ json })) : dataOf(client.config.difference.$post({ json })));
  return (
    <>
      {isFirst ? (
        <p>
          <strong>{text("name")} is added.</strong> Once you have a <code>rondo.yaml</code>, put this in it:
          applying a file replaces what is set here.
        </p>
      ) : (
        <p>
          <strong>One more step.</strong> Rondo already has a configuration, which is changed through its
          file. Add this to <code>rondo.yaml</code>, and run <code>rondo config apply</code>.
        </p>
      )}
      <Copyable text={yamlOf(projectWith("${GITHUB_TOKEN}"))} />
    </>
  );
}

export function AddProject({ isUrgent }: { isUrgent: boolean }): ReactNode {
  return (
    <FormButton
      label="Add a project"
      look={isUrgent ? "primary" : undefined}
      needs="admin"
      title="Add a project"
      button="Add project"
      submit={add}
    >
      <Field label="Name" name="name" placeholder="app" required />
      <Field
        label="Repository"
        name="repo"
        hint="A git URL or a path that your runners can reach."
        required
      />
      <Field label="Default branch" name="branch" defaultValue="main" required />
      <Choice label="Agent" name="agent">
        <Options values={AGENTS} />
      </Choice>
      <Field
        label="GitHub token"
        name="token"
        type="password"
        hint="For issues and pull requests on github.com. Without it or the GitHub App, Rondo only pushes a branch."
      />
    </FormButton>
  );
}
