import { agentsOnPath, NO_AGENT, sandboxFault } from "../../runner/entry/machine.ts";
import { probe } from "../../system/probe.ts";
import { machineSettings } from "../config/machine.ts";
import { isModernNode, modernNode } from "../modern-node.js";
import { type DoctorFinding, examine } from "./finding.ts";

function node(): string {
  return isModernNode() ? process.version : `${process.version}. The server runs under ${modernNode()}`;
}

async function version(program: string, flag: string, whenMissing: string): Promise<string> {
  const { output } = await probe(program, [flag]);
  if (output === null) throw new Error(whenMissing);
  return output;
}

function agents(): string {
  const found = agentsOnPath(process.env, machineSettings().agent);
  if (found.length === 0) throw new Error(NO_AGENT);
  return found.join(", ");
}

async function sandbox(): Promise<string> {
  const fault = await sandboxFault();
  if (fault) throw new Error(fault);
  return "A trial command ran in it";
}

export function checkMachine(): Promise<DoctorFinding[]> {
  return Promise.all([
    examine("node", node),
    examine("git", () => version("git", "--version", "git is not on the PATH. Install it")),
    examine(
      "tmux",
      () => version("tmux", "-V", "tmux is not on the PATH, so turns run without a pane"),
      "warn",
    ),
    examine("sandbox", sandbox, machineSettings().sandbox ? "fail" : "warn"),
    examine("agents", agents, "warn"),
  ]);
}
