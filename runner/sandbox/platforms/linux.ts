/** Runs a program under bubblewrap, in namespaces of its own for users, mounts and processes. */
import { type ChildProcess, spawn as spawnProcess } from "node:child_process";
import { existsSync, lstatSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import type { Writable } from "node:stream";
import { findOnPath, isOnPath } from "../../../system/environment.ts";
import { tolerating } from "../../../system/files.ts";
import type { Invocation } from "../../../system/processes/spawn.ts";
import { sendSignal } from "../../../system/processes/tree.ts";
import { isSandboxOwn, reachOf, type View } from "../boundary/view.ts";
import { openNetwork, warmUp } from "./namespace.ts";
import type { Cell, Platform } from "./platform.ts";
import { HAS_FILTER, systemCallFilter } from "./seccomp.ts";

/** Root is an ordinary user inside, since programs such as PostgreSQL refuse to run as root. */
const UID = process.getuid?.() || 1000;
const GID = process.getgid?.() || 1000;

export const linux: Platform = { findLack, remedy, temporaryPath: () => "/tmp", warmUp, openNetwork, spawn };

function findLack(env: NodeJS.ProcessEnv): string | null {
  if (!HAS_FILTER) return `There is no sandbox for the ${process.arch} processor`;
  if (!isOnPath("bwrap", env)) return "bwrap is not on the PATH. Install the package bubblewrap";
  return isOnPath("nsenter", env) ? null : "nsenter is not on the PATH. Install the package util-linux";
}

function remedy(words: string): string {
  const setting = (path: string): string | undefined =>
    tolerating(["ENOENT", "EACCES"], () => readFileSync(`/proc/sys/${path}`, "utf8").trim());
  if (setting("kernel/apparmor_restrict_unprivileged_userns") === "1")
    return "AppArmor restricts user namespaces. Give bwrap a profile with the rule `userns,`, or run `sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0`";
  if (setting("kernel/unprivileged_userns_clone") === "0")
    return "User namespaces are turned off. Run `sudo sysctl kernel.unprivileged_userns_clone=1`";
  if (setting("user/max_user_namespaces") === "0" || /max_\S*namespaces/.test(words))
    return "No user namespace is left. Run `sudo sysctl user.max_user_namespaces=15000`";
  return "The system must let this user make namespaces. A Docker container needs `--security-opt` with seccomp=unconfined, apparmor=unconfined and systempaths=unconfined";
}

/** Programs look their user up, and must find the sandbox's home there. The system may keep users in a directory service. */
function accountFile({ given, home }: Cell): string {
  const file = join(given, "passwd");
  if (existsSync(file)) return file;
  const { username, shell } = tolerating(["ERR_SYSTEM_ERROR"], () => userInfo()) ?? {};
  const name = !username || username === "root" ? "rondo" : username;
  const others = readFileSync("/etc/passwd", "utf8")
    .split("\n")
    .filter((line) => line.split(":")[2] !== String(UID) && !line.startsWith(`${name}:`));
  const own = [name, "x", UID, GID, "", home.includes(":") ? "/tmp" : home, shell || "/bin/sh"].join(":");
  writeFileSync(file, [own, ...others].join("\n"));
  return file;
}

/**
 * The folders of `/tmp` under which something is mounted. Each becomes a mount itself, so that no program can swap it
 * for a link while another's mounts are being made.
 */
function foldersInTmp({ view, sockets, temporary }: Cell): string[] {
  const shown = view.mounts.filter(({ reach }) => reach !== "hidden").map(({ path }) => path);
  const paths = [...shown, ...view.links.map(([link]) => link), ...sockets].filter((path) =>
    path.startsWith("/tmp/"),
  );
  const tops = new Set(paths.map((path) => path.split("/")[2] ?? ""));
  for (const name of temporary ? tops : []) {
    const path = join(temporary ?? "", name);
    if (lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) rmSync(path);
  }
  return [...tops]
    .map((name) => `/tmp/${name}`)
    .filter((path) => !shown.includes(path) && paths.some((each) => each.startsWith(`${path}/`)));
}

function mountArguments(cell: Cell): string[] {
  const { view, given, temporary, sockets, workspace } = cell;
  const covers = foldersInTmp(cell);
  const args = [
    ...["--proc", "/proc", "--dev", "/dev"],
    ...(temporary ? ["--bind", temporary, "/tmp"] : ["--tmpfs", "/tmp"]),
    ...covers.flatMap((path) => ["--tmpfs", path]),
  ];

  const made: View = { mounts: [], links: [] };
  for (const mount of view.mounts) {
    const { path, reach } = mount;
    const isShown = reachOf(made, path) !== "hidden";
    made.mounts.push(mount);
    if (reach !== "hidden") {
      args.push(reach === "write" ? "--bind-try" : "--ro-bind-try", path, path);
      continue;
    }
    const stats = isShown ? statSync(path, { throwIfNoEntry: false }) : undefined;
    if (stats?.isDirectory()) covers.push(path);
    if (stats)
      args.push(...(stats.isDirectory() ? ["--tmpfs", path] : ["--ro-bind", join(given, "empty"), path]));
  }

  // As a mount, the repository's folder cannot be swapped for a link or for a pointer to another.
  const repository = join(workspace, ".git");
  if (reachOf(view, workspace) === "write" && existsSync(workspace)) {
    mkdirSync(repository, { recursive: true });
    args.push("--bind", repository, repository);
  }
  const links = view.links.filter(([link]) => !isSandboxOwn(link));
  return [
    ...args,
    ...links.flatMap(([link, target]) => ["--symlink", target, link]),
    ...sockets.flatMap((socket) => ["--ro-bind-try", socket, socket]),
    ...["--ro-bind", accountFile(cell), "/etc/passwd"],
    // A write to a place that is not shown must fail, and not seem to work.
    ...[...new Set([...covers, "/"])].flatMap((path) => ["--remount-ro", path]),
  ];
}

function spawn({ command, args, cwd, env, stdio }: Invocation, cell: Cell): ChildProcess {
  const hasTerminal = stdio === "terminal";
  const options = [
    ...["--unshare-user", "--unshare-pid", "--unshare-ipc", "--unshare-uts", "--unshare-cgroup-try"],
    ...["--uid", String(UID), "--gid", String(GID), "--cap-drop", "ALL", "--seccomp", "4"],
    ...(cell.network ? [] : ["--unshare-net"]),
    ...(cell.endsWhole || hasTerminal ? ["--die-with-parent"] : []),
    ...(cell.endsWhole ? ["--as-pid-1"] : []),
    ...mountArguments(cell),
    ...["--chdir", cwd],
    // Variables such as LD_PRELOAD must not act on the programs that run before the sandbox is closed.
    ...Object.entries(env).flatMap(([name, value]) => ["--setenv", name, value]),
  ];
  // It separates the options, so a value that held one could add any.
  if (options.some((option) => option.includes("\0")))
    throw new Error("A variable or a path for the sandbox holds a NUL character");
  // Ctrl+C is for the program, and must not end the sandbox around it.
  const [outer, inner] = hasTerminal
    ? [
        ["/usr/bin/env", "--ignore-signal=INT"],
        ["/usr/bin/env", "--default-signal=INT"],
      ]
    : [[], []];
  const bubblewrap = [findOnPath("bwrap", process.env) ?? "bwrap", "--args", "3", "--"];
  const [program = "", ...words] = [
    ...outer,
    ...(cell.network?.entrance ?? []),
    ...bubblewrap,
    ...inner,
    command,
    ...args,
  ];

  const child = spawnProcess(program, words, {
    cwd: "/",
    // By these, a job's processes are found and ended.
    env: Object.fromEntries(Object.entries(env).filter(([name]) => name.startsWith("RONDO_"))),
    stdio: [...(hasTerminal ? (["inherit", "inherit", "inherit"] as const) : stdio), "pipe", "pipe"],
    detached: !hasTerminal,
  });
  // The options travel through a pipe, since a command line is open to every user of the machine.
  const inputs = [Buffer.from(`${options.join("\0")}\0`), systemCallFilter()];
  for (const [index, input] of inputs.entries()) {
    const pipe = child.stdio[3 + index] as Writable | null;
    pipe?.on("error", () => pipe.destroy()).end(input, () => pipe.destroy());
  }
  if (!hasTerminal) signalWholeGroup(child);
  return child;
}

/** Bubblewrap passes no signal on. */
function signalWholeGroup(child: ChildProcess): void {
  child.kill = (signal = "SIGTERM") => {
    const isRunning = child.pid !== undefined && child.exitCode === null && child.signalCode === null;
    return isRunning && sendSignal(-(child.pid ?? 0), signal as NodeJS.Signals);
  };
}
