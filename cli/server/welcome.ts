import type { Line } from "../output.ts";
import { type LocalServer, signedInLink } from "./address.ts";

export interface StartedServer {
  server: LocalServer;
  configFile: string | null;
  projects: string[];
  /** Null without a runner. */
  slots: number | null;
}

export function nextSteps({ projects: [first], configFile }: StartedServer): string[] {
  if (first)
    return [
      "In another terminal:",
      `  rondo spawn ${/\s/.test(first) ? `"${first}"` : first} --prompt "..." --follow`,
    ];

  const write = configFile
    ? [`There is no project yet. Add one under \`projects\` in ${configFile}, then:`]
    : [
        "There is no project yet. To add the first, in another terminal:",
        "  cd your-repository",
        "  rondo init           # writes rondo.yaml",
      ];
  return [...write, "  rondo config apply   # sends it to this server"];
}

export function welcome(started: StartedServer): Line[] {
  const { server, configFile, projects, slots } = started;
  return [
    { text: "Rondo is running. Stop it with Ctrl+C or `rondo stop`.", colour: "bold" },
    "",
    ["  Dashboard  ", { text: signedInLink(server), colour: "green" }],
    `  Data       ${server.dataDir}`,
    `  Config     ${configFile ?? "no rondo.yaml here or above"}`,
    `  Projects   ${projects.join(", ") || "none"}`,
    `  Runner     ${slots === null ? "none" : `on this machine, slots: ${slots}`}`,
    "",
    ...nextSteps(started),
  ];
}

/** For projects that say nothing of a sandbox. One with `sandbox: false` has chosen to go without. */
export function noSandboxWarning(projects: { name: string }[]): string {
  const names = projects.map(({ name }) => name).join(", ");
  return `warning: No sandbox for ${names}: an agent can read and change all that you can. Set \`sandbox: true\` on each project, or false to hide this`;
}
