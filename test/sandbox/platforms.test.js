import { join } from "node:path";
import { expect, it } from "vitest";
import { seatbeltLine } from "../../runner/sandbox/platforms/macos.ts";
import { startPane } from "../cli/pane.js";
import { setUpFleet } from "../runner/fleet.js";
import { git } from "../support/git.js";
import { RONDO_BIN } from "../support/process.js";
import { needProgram } from "../support/programs.js";
import { ended, layOut } from "./world.js";

const fleet = setUpFleet();

it("gives a person who takes over the terminal and Ctrl+C, and the agent no way to type into it", async (context) => {
  for (const name of ["bwrap", "perl"]) needProgram(context, name);
  const { rondo } = fleet;
  // It plays Claude Code: a turn fails, and its interface tries TIOCSTI on its own terminal.
  const path = layOut(
    join(rondo.folder, "interface", "claude"),
    `#!/bin/sh
case "$*" in *--print*) exit 1;; esac
perl -e 'my $key = "x"; print ioctl(STDIN, 0x5412, $key) ? "typed" : "refused: $!"' > typing
trap 'echo interrupted' INT
echo "columns $(stty size < /dev/tty | cut -d' ' -f2)"; read -r line || read -r line; echo "$line" > line`,
    0o755,
  );
  const project = await fleet.addProject("", { sandbox: true, agent: "claude-code", agent_config: { path } });
  const session = await project.spawn();
  const { workspace_path } = await ended(session);

  const command = [
    "sh",
    "-c",
    'trap : INT; "$@"; echo "left with $?"; sleep 600',
    "sh",
    process.execPath,
    RONDO_BIN,
    "open",
    session.id,
    "--interactive",
  ];
  const pane = await startPane(context, command, {
    env: { ...rondo.env, RONDO_URL: rondo.url, RONDO_TOKEN: rondo.token },
    cwd: rondo.folder,
  });
  await pane.shows("columns 110");
  await pane.press("C-c");
  await pane.shows("interrupted");
  await pane.press("by hand", "Enter");
  await pane.shows("left with 0");

  await session.kill();
  const [, kept] = /is on (\S+) in /.exec((await session.cleaned()).data.kept ?? "") ?? [];
  const show = (name) =>
    kept
      ? git(project.checkout, "show", `${kept}:${name}`)
      : git(project.bare, "show", `${session.branch}:${name}`);
  expect([show("typing"), show("line")], workspace_path).toEqual([
    "refused: Operation not permitted",
    "by hand",
  ]);
});

it("has the library write a profile for macOS that opens only the sandbox's own places", () => {
  const mounts = [
    { path: "/Users/me", reach: "hidden" },
    { path: "/Users/me/.nvm/bin", reach: "read" },
    { path: "/Users/me/.rondo/work", reach: "write" },
  ];
  const invocation = {
    command: "npm",
    args: ["test"],
    env: { PATH: "/bin", DYLD_INSERT_LIBRARIES: "own.dylib" },
    stdio: [],
  };
  const line = seatbeltLine(invocation, {
    view: { mounts, links: [] },
    network: { proxyPort: 4321 },
    sockets: [],
  });

  expect(line).toMatch(/\(deny default/);
  expect(line).toMatch(/\(deny file-read\*[^;]*?\(subpath "\/Users\/me"\)/);
  expect(line).toMatch(/\(allow file-read\*[^;]*?\(subpath "\/Users\/me\/.nvm\/bin"\)/);
  expect(line).toMatch(/\(allow file-write\*[^;]*?\(subpath "\/Users\/me\/.rondo\/work"\)/);
  expect(line).toContain('(allow network-outbound (remote ip "localhost:4321"))');
  expect(line.indexOf("DYLD_INSERT_LIBRARIES")).toBeGreaterThan(line.indexOf("sandbox-exec"));
});
