import { execFile } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { promisify } from "node:util";
import { tolerating } from "../files.ts";

export interface ProcessRow {
  pid: number;
  parent: number;
  group: number;
  /** Tells the process from a later one with the same pid, also after a reboot. */
  started: string;
}

const HAS_PROC = existsSync("/proc/self/stat");
const PS_TIMEOUT_MS = 5000;
const GONE = ["ENOENT", "ESRCH"];

let bootId: string | undefined;

/** The live processes, or the one with this pid. Throws when the system does not say. */
export async function listProcesses(pid?: number): Promise<ProcessRow[]> {
  if (!HAS_PROC) return listWithPs(pid);
  const names = pid === undefined ? readdirSync("/proc").filter((name) => /^\d+$/.test(name)) : [String(pid)];
  return names.flatMap((name) => readStat(name) ?? []);
}

/** Whether the process began with one of these `NAME=value` in its environment. Outside Linux, the answer is always no. */
export function hasVariable(pid: number, variables: string[]): boolean {
  const present = (HAS_PROC && readProc(`${pid}/environ`, ["EACCES", "EPERM"])?.split("\0")) || [];
  // The file is read byte by byte, since a variable need not be UTF-8.
  return variables.some((variable) => present.includes(Buffer.from(variable).toString("latin1")));
}

function readProc(path: string, alsoExpected: string[] = []): string | undefined {
  return tolerating([...GONE, ...alsoExpected], () => readFileSync(`/proc/${path}`, "latin1"));
}

function readStat(pid: string): ProcessRow | null {
  const stat = readProc(`${pid}/stat`);
  if (!stat) return null;
  // The program's name comes before these fields, and may hold spaces and brackets.
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  if (fields[0] === "Z" || fields[0] === "X") return null;
  bootId ??= readProc("sys/kernel/random/boot_id")?.trim() ?? "";
  const started = `${bootId}:${fields[19]}`;
  return { pid: Number(pid), parent: Number(fields[1]), group: Number(fields[2]), started };
}

export async function listWithPs(only?: number): Promise<ProcessRow[]> {
  const columns = ["pid=", "ppid=", "pgid=", "stat=", "lstart="].flatMap((column) => ["-o", column]);
  const { stdout } = await promisify(execFile)("ps", ["-A", ...columns], {
    env: { PATH: process.env.PATH, LC_ALL: "C", TZ: "UTC" },
    timeout: PS_TIMEOUT_MS,
    maxBuffer: 16 * 1024 * 1024,
  });
  return stdout.split("\n").flatMap((line) => {
    const [pid, parent, group, state, ...started] = line.trim().split(/\s+/);
    if (!state || state.startsWith("Z") || (only !== undefined && Number(pid) !== only)) return [];
    return { pid: Number(pid), parent: Number(parent), group: Number(group), started: started.join(" ") };
  });
}
