/** A sandbox that is open for one job: its network, its furnished home, and the way to start programs in it. */
import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import type { AgentConfig, AgentName } from "../../src/core/model/settings/agents/agent.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { type Environment, findOnPath, isExecutable } from "../../system/environment.ts";
import type { Git } from "../../system/git/git.ts";
import { type Spawn, spawnDirectly } from "../../system/processes/spawn.ts";
import { type Boundary, foldersOf, isSecret } from "./boundary/boundary.ts";
import { isForgeVariable } from "./boundary/forge-tokens.ts";
import { isSandboxOwn, type Mount, reachOf, realOf, type View, widen } from "./boundary/view.ts";
import { enclose, insideVariables, withMounts } from "./enclosure.ts";
import { Gate } from "./gate/proxy.ts";
import { signerSocket, startSigner } from "./gate/signer.ts";
import { outfitHome } from "./outfits/home.ts";
import { outfitAgent } from "./outfits/index.ts";
import { loginSecrets, shareLogin } from "./outfits/login.ts";
import { Outfit } from "./outfits/outfit.ts";
import { Refusals } from "./refusals.ts";

const LOGIN_POLL_MS = 1000;
const MODEL_VARIABLE = /_(API_KEY|AUTH_TOKEN|OAUTH_TOKEN|BASE_URL|API_BASE|CUSTOM_HEADERS)$/;

export interface SandboxRequest {
  /** The runner's variables, and the project's own. */
  env: Environment;
  added: Environment;
  agent: { name: AgentName; config: AgentConfig } | null;
  /** For an ask: only the sandbox's own home and temporary folder, and the agent's state, can be written. */
  isReadOnly: boolean;
  /** The repository whose key signs the commits. Null: none are signed. */
  signer: Git | null;
  notice(text: string): void;
}

export interface Sandbox {
  env: Environment;
  spawn: Spawn;
  /** What is inside and must be masked, such as a subscription's tokens. */
  secrets: string[];
  /** Looks through a program's output for what the sandbox has refused it. */
  observe(output: string, ownPorts: number[]): void;
  readonly refusals: string[];
  close(): void;
}

function viewFor(boundary: Boundary, readable: string[], isReadOnly: boolean): View {
  const { workspace, grants, personal } = boundary;
  const shown = readable.filter((path) => {
    const real = realOf(path);
    return (
      !isSecret(boundary, real) &&
      !personal.includes(real) &&
      !isSandboxOwn(real) &&
      reachOf(boundary.view, real) !== "write"
    );
  });
  const mounts = (paths: string[]): Mount[] => paths.map((path) => ({ path, reach: "read" }));
  const view = widen(boundary.view, mounts([...shown, ...(isReadOnly ? grants.write : [])]));
  return withMounts(view, [{ path: workspace, reach: isReadOnly ? "read" : "write" }]);
}

/** A missing program fails as it does without a sandbox, so that the person is told to install it. */
function findingProgram(spawn: Spawn, boundary: Boundary): Spawn {
  return (invocation) => {
    const { command, cwd, env } = invocation;
    const path = (env.PATH ?? "").split(":").map((folder) => resolve(cwd, folder));
    const isThere = command.includes("/")
      ? isExecutable(resolve(cwd, command))
      : findOnPath(command, { PATH: path.join(":") });
    return isThere
      ? spawn(invocation)
      : spawnDirectly({
          ...invocation,
          command: join(foldersOf(boundary).given, "missing", basename(command)),
        });
  };
}

function withoutForgeVariables(
  { env, added, notice }: SandboxRequest,
  { grants, tokens }: Boundary,
): Environment {
  const asked = {
    ...Object.fromEntries(grants.env.flatMap((name) => (env[name] ? [[name, env[name]]] : []))),
    ...added,
  };
  const withheld = Object.keys(asked).filter((name) => isForgeVariable(name, asked[name] ?? "", tokens));
  if (withheld.length > 0)
    notice(`No credential for the forge enters the sandbox, so these are left out: ${withheld.join(", ")}`);
  return Object.fromEntries(Object.entries(added).filter(([name]) => !withheld.includes(name)));
}

function keepLogins({ logins, home }: Outfit, notice: SandboxRequest["notice"]): () => void {
  if (logins.some(({ file }) => existsSync(file)))
    notice("The agent has no API key, so its subscription's login is inside the sandbox");
  const syncs = logins.map((login) => shareLogin(login, home));
  const sync = (): void => {
    try {
      for (const each of syncs) each();
    } catch (error) {
      clearInterval(timer);
      notice(`A renewed login could not be kept. ${errorMessage(error)}`);
    }
  };
  const timer = setInterval(sync, LOGIN_POLL_MS).unref();
  return () => {
    clearInterval(timer);
    sync();
  };
}

export async function openSandbox(boundary: Boundary, request: SandboxRequest): Promise<Sandbox> {
  const { env, agent, signer, notice } = request;
  const refusals = new Refusals(boundary, env, notice);
  const gate = await Gate.open(boundary.grants.network, refusals.host);
  const closers = [() => gate.close()];
  const close = (): void => {
    for (const step of closers.splice(0)) step();
  };

  try {
    const added = withoutForgeVariables(request, boundary);
    // The project may have a key or a gateway of its own. A runner that insists sends its key nowhere on the server's word.
    const forModel = Object.entries(added).filter(
      ([name]) => MODEL_VARIABLE.test(name) && !boundary.isInsisted,
    );
    const outside = { ...env, ...Object.fromEntries(forModel) };
    const outfit = new Outfit(boundary, gate, outside);
    const inside = {
      ...insideVariables(boundary, env),
      ...gate.variables,
      PWD: boundary.workspace,
      ...added,
    } as Environment;
    outfitHome(outfit, inside.PATH ?? "");
    if (agent) await outfitAgent(outfit, agent.name, agent.config);
    closers.push(keepLogins(outfit, notice));
    if (signer) closers.push(await startSigner(boundary, signer, env));

    const view = viewFor(boundary, outfit.readable, request.isReadOnly);
    const sockets = signer ? [signerSocket(boundary)] : [];
    const spawn = enclose(boundary, {
      view,
      network: gate.network,
      temporary: foldersOf(boundary).temporary,
      sockets,
      endsWhole: false,
    });
    return {
      env: { ...inside, ...outfit.variables },
      spawn: findingProgram(spawn, boundary),
      secrets: outfit.logins.flatMap(loginSecrets),
      observe: (output, ownPorts) => refusals.read(output, view, ownPorts),
      refusals: refusals.told,
      close,
    };
  } catch (error) {
    close();
    throw error;
  }
}
