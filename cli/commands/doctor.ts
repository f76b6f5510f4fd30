import type { Command } from "commander";
import type { DoctorFinding } from "../doctor/finding.ts";
import { type Colour, type Line, type OutputOptions, print } from "../output.ts";
import { withProgress } from "../progress.ts";
import { addCommand, CONFIG_OPTION } from "./add-command.ts";

const COLOURS: Record<DoctorFinding["status"], Colour> = { ok: "green", warn: "yellow", fail: "red" };

function render(findings: DoctorFinding[]): Line[] {
  const width = Math.max(...findings.map(({ name }) => name.length));
  return findings.map(({ name, status, detail }) => [
    { text: status.padEnd(6), colour: COLOURS[status] },
    `${name.padEnd(width)}  ${detail.replaceAll("\n", `\n${" ".repeat(width + 8)}`)}`,
  ]);
}

async function doctor(options: OutputOptions & { config?: string }): Promise<void> {
  const { checkMachine } = await import("../doctor/machine.ts");
  const { checkConfig } = await import("../doctor/config.ts");
  const { checkServer } = await import("../doctor/server.ts");

  const checking = Promise.all([checkMachine(), checkConfig(options.config), checkServer()]);
  const findings = (await withProgress("Checking", () => checking)).flat();
  print(options, findings, render);
  if (findings.some(({ status }) => status === "fail")) process.exitCode = 1;
}

export function addDoctorCommand(program: Command): void {
  addCommand(program, "doctor", "Check this machine, the configuration and the server, and say what to fix")
    .option(...CONFIG_OPTION)
    .action(doctor);
}
