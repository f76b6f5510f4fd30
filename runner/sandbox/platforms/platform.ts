import type { ChildProcess } from "node:child_process";
import type { Server } from "node:net";
import type { Invocation } from "../../../system/processes/spawn.ts";
import type { View } from "../boundary/view.ts";

/** A network that a session's programs share, and from which only the runner's own listeners lead out. */
export interface Network {
  /** Where the programs find the proxy, on their loopback. */
  proxyPort: number;
  proxy: Server;
  /** By port: listeners on their loopback, for the ports of this machine that they may reach. */
  forwards: Map<number, Server>;
  /** The words to put before a command, so that it joins this network. */
  entrance: string[];
  close(): void;
}

/** Everything that confines one program. */
export interface Cell {
  view: View;
  workspace: string;
  /** The sandbox's own folders. Without `temporary`, the program gets an empty one that goes with it. */
  home: string;
  given: string;
  temporary: string | null;
  /** Null for none at all. */
  network: Network | null;
  /** Sockets that it may connect to. */
  sockets: string[];
  /** Nothing that it has started may outlive it. */
  endsWhole: boolean;
}

export interface Platform {
  /** Why the programs that it needs are not here, with the remedy. */
  findLack(env: NodeJS.ProcessEnv): string | null;
  /** What to do about a trial that has failed with these words. */
  remedy(words: string): string;
  /** The temporary folder as the programs know it. */
  temporaryPath(folder: string): string;
  /** Gets ready whatever `openNetwork` would have to wait for. */
  warmUp(): void;
  openNetwork(forwardedPorts: number[]): Promise<Network>;
  spawn(invocation: Invocation, cell: Cell): ChildProcess;
}
