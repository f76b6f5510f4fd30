import type { AgentConfig } from "../../src/core/model/settings/agents/agent.ts";
import type { Launch } from "./agent.ts";

/** `agent_config.permissions`, read the same way for every agent. */
export type Permissions =
  | { kind: "default" }
  /** `flags` are the others that the setting holds. */
  | { kind: "unrestricted"; flags: string[] }
  | { kind: "mode"; mode: string }
  | { kind: "flags"; flags: string[] };

const UNRESTRICTED_FLAG =
  /(?<=^|\s)(--dangerously-skip-permissions|--permission-mode[ =]bypassPermissions)(?=\s|$)/g;
const WORD = /(?:"[^"]*"|'[^']*'|\S)+/g;

export function readPermissions({ permissions }: AgentConfig): Permissions {
  const text = permissions?.trim();
  if (!text) return { kind: "default" };
  if (text === "bypassPermissions") return { kind: "unrestricted", flags: [] };
  if (!text.startsWith("-")) return { kind: "mode", mode: text };

  const rest = text.replace(UNRESTRICTED_FLAG, "");
  const flags = (rest.match(WORD) ?? []).map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
  return { kind: rest === text ? "flags" : "unrestricted", flags };
}

/** How one agent is told what it may do. */
export interface PermissionFlags {
  default: string[];
  unrestricted: string[];
  mode(name: string): string[];
}

export function permissionFlags(config: AgentConfig, agent: PermissionFlags): string[] {
  const permissions = readPermissions(config);
  if (permissions.kind === "default") return agent.default;
  if (permissions.kind === "mode") return agent.mode(permissions.mode);
  return [...(permissions.kind === "unrestricted" ? agent.unrestricted : []), ...permissions.flags];
}

/** `true` gives the bare flag, `false` leaves it out, and a list repeats it. */
export function passthroughFlags({ passthrough }: AgentConfig): string[] {
  return Object.entries(passthrough).flatMap(([key, values]) =>
    [values].flat().flatMap((value) => {
      if (typeof value === "boolean") return value ? [flagName(key)] : [];
      return [flagName(key), String(value)];
    }),
  );
}

export function optionalFlag(name: string, value: string | null | undefined): string[] {
  return value ? [name, value] : [];
}

/** The program that a project names itself. `path` replaces the first word of `command`. */
export function configuredLaunch(config: AgentConfig, flags: string[] = []): Launch | null {
  const [program, ...args] = config.command ?? [];
  const command = config.path ?? program;
  return command ? { command, args: [...args, ...flags, ...passthroughFlags(config)] } : null;
}

function flagName(key: string): string {
  if (key.startsWith("-")) return key;
  return key.length === 1 ? `-${key}` : `--${key.replaceAll("_", "-")}`;
}
