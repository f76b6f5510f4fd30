import type { ReactNode } from "react";
import { type Client, dataOf } from "../../client/client.ts";
import { parseRemote } from "../../src/core/model/remote.ts";
import type { AgentName } from "../../src/core/model/settings/agents/agent.ts";
import {
  FORGE_NAMES,
  FORGE_TRAITS,
  type ForgeName,
} from "../../src/core/model/settings/services/forge-traits.ts";
import { FormButton } from "../ui/action.tsx";
import { Copyable } from "../ui/copy.tsx";
import { Choice, chosen, Field, type Filled, NamedOptions, Options } from "../ui/form.tsx";

/** The other agents need a command, which can be set only in rondo.yaml. */
const AGENTS: AgentName[] = ["claude-code", "codex", "opencode", "aider"];
const FORGES = FORGE_NAMES.map((id) => ({ id, name: FORGE_TRAITS[id].title }));

type ProjectEntry = Record<string, string | object>;

/** Null where Rondo has no way to the forge, and only pushes branches. */
async function repositoryOf(client: Client, plugin: ForgeName, { text }: Filled): Promise<object | null> {
  const remote = parseRemote(text("repo"));
  const { title, apiUrl, apiPath } = FORGE_TRAITS[plugin];
  if (!remote) {
    if (text("token"))
      throw new Error(`A token needs the address of a repository on ${title}, and not a path`);
    return null;
  }
  const { host, origin, owner, repo } = remote;
  const isPublic = apiUrl !== null && `.${new URL(apiUrl).hostname}`.endsWith(`.${host.toLowerCase()}`);
  // GitHub is preselected, which alone must not send its token to another host.
  if (text("token") && plugin === "github" && !isPublic)
    throw new Error(
      "A GitHub token fits a repository on github.com. Choose another forge, or use rondo.yaml",
    );
  if (text("token")) return { owner, repo, ...(!isPublic && { api_url: origin + apiPath }) };

  const linked = plugin === "github" && isPublic ? await dataOf(client.github.installations.$get()) : [];
  return linked.some(({ account }) => account.toLowerCase() === owner.toLowerCase()) ? { owner, repo } : null;
}

/** Writes the project as YAML. The values are written as JSON, which is valid YAML. */
function yamlOf(project: ProjectEntry): string {
  const lines = Object.entries(project).map(([key, value]) => `${key}: ${JSON.stringify(value)}`);
  return `projects:\n  - ${lines.join("\n    ")}`;
}

/** A configuration is replaced as a whole, so this one is applied only where there is none to lose. */
async function add(client: Client, filled: Filled): Promise<ReactNode> {
  const { text } = filled;
  const plugin = chosen(FORGE_NAMES, text("forge"));
  const repository = await repositoryOf(client, plugin, filled);
  const projectWith = (token: string): ProjectEntry => ({
    ...{ name: text("name"), repo: text("repo"), default_branch: text("branch"), agent: text("agent") },
    ...(repository && {
      scm_config: { plugin, config: { ...repository, ...(text("token") && { token }) } },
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
      <Copyable text={yamlOf(projectWith(`\${${FORGE_TRAITS[plugin].tokenVariables[0]}}`))} />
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
      <Choice label="Forge" name="forge">
        <NamedOptions items={FORGES} />
      </Choice>
      <Field
        label="Token"
        name="token"
        type="password"
        hint="For the forge's issues and reviews. Without it or the GitHub App, Rondo only pushes a branch."
      />
    </FormButton>
  );
}
