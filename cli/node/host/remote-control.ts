import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { type Environment, expandHome, isExecutable, isOnPath } from "../../../system/environment.ts";
import { shellLine } from "../../../system/shell-words.ts";
import { privateSocket } from "../../../system/socket.ts";
import { runTmux } from "../../../system/tmux.ts";

const PATIENCE_MS = 20_000;
const POLL_MS = 100;
const ADDRESS = /https:\/\/claude\.(?:ai|com)\/code[/?][\w=&%./-]+/;
const QUESTION = /\(y\/n\)|\[y\/n\]|trust this folder/i;
const ENDED = "[remote control has ended]";

/** The pane stays after Claude has ended, so that its last words can be read. */
const KEEP_PANE = `"$@"; echo; echo '${ENDED}'; read line`;

export interface RemoteControlOrder {
  /** The project's id, which is safe as the name of a tmux session. */
  project: string;
  program: string;
  folder: string;
}

export interface RemoteControl {
  /** Null while Claude waits for an answer, or has not yet connected. */
  address: string | null;
  /** Opens Claude's terminal, on the host. */
  attach_command: string;
  screen: string;
}

/** `claude remote-control` for each project, in a tmux server of its own, because it needs a terminal. */
export class RemoteControls {
  readonly #socket: string;
  readonly #env: Environment;

  constructor(dataDir: string, env: Environment) {
    this.#socket = privateSocket(dataDir, "remote-control");
    this.#env = env;
  }

  /** Starts it unless it runs. A question of Claude's is left for a person to answer. */
  async start(order: RemoteControlOrder): Promise<RemoteControl> {
    const session = `=${order.project}`;
    const earlier = await this.#screen(session);
    if (earlier === null || earlier.includes(ENDED)) await this.#launch(order, earlier !== null);

    const attach_command = shellLine(["tmux", "-S", this.#socket, "attach", "-t", order.project]);
    for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(POLL_MS)) {
      const screen = (await this.#screen(session)) ?? ENDED;
      if (screen.includes(ENDED)) {
        throw new Error(`\`claude remote-control\` ended at once. ${screen.replace(ENDED, "").trim()}`);
      }
      const address = ADDRESS.exec(screen)?.[0] ?? null;
      if (address || QUESTION.test(screen) || Date.now() > deadline)
        return { address, attach_command, screen };
    }
  }

  async stopAll(): Promise<void> {
    if (existsSync(this.#socket)) await this.#ask(["kill-server"]);
  }

  async #launch(order: RemoteControlOrder, hasOldPane: boolean): Promise<void> {
    const program = expandHome(order.program);
    const folder = expandHome(order.folder);
    if (!isOnPath("tmux", this.#env))
      throw new Error("Remote control needs tmux, which is not installed there");
    if (!(program.includes("/") ? isExecutable(program) : isOnPath(program, this.#env))) {
      throw new Error(`${program} is not installed there. Install Claude Code, or set agent_config.path`);
    }
    if (!existsSync(folder)) throw new Error(`The project's path, ${folder}, does not exist there`);

    const claude = [program, "remote-control", "--name", order.project, "--spawn", "same-dir"];
    const pane = hasOldPane
      ? ["respawn-pane", "-k", "-t", `=${order.project}:`]
      : ["new-session", "-d", "-s", order.project, "-x", "200", "-y", "50"];
    // tmux reads `#` in a folder's name as the start of a format.
    const place = ["-c", folder.replaceAll("#", "##")];
    await this.#tmux([...pane, ...place, "--", "/bin/sh", "-c", KEEP_PANE, "sh", ...claude]);
  }

  async #screen(session: string): Promise<string | null> {
    if (!existsSync(this.#socket)) return null;
    return this.#ask(["capture-pane", "-p", "-J", "-t", `${session}:`]);
  }

  /** Null when there is no such server or session. */
  #ask(args: string[]): Promise<string | null> {
    return this.#tmux(args).catch((error) => (error.code === 1 ? null : Promise.reject(error)));
  }

  #tmux(args: string[]): Promise<string> {
    return runTmux(this.#socket, args, { env: this.#env });
  }
}
