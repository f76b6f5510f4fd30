import { posix } from "node:path";
import { programOnHost, type SshConfig } from "../../src/core/model/settings/services/ssh.ts";
import { installedPath } from "../installation.ts";
import { ANSWER_PREFIX, type NodeOrders, type OrderAnswer } from "./host/orders.ts";
import type { Connection } from "./ssh/connection.ts";
import { complaintOf, exec } from "./ssh/exec.ts";
import { surveyHost } from "./ssh/survey.ts";
import { uploadProgram } from "./ssh/upload.ts";

type Result<Name extends keyof NodeOrders> = Awaited<ReturnType<NodeOrders[Name]>>;

/** The copy of Rondo on a host. */
export class RemoteRondo {
  /** The words that run it there. */
  readonly command: string[];
  readonly #connection: Connection;

  constructor(connection: Connection, command: string[]) {
    this.#connection = connection;
    this.command = command;
  }

  /** Uses the one that is configured, or uploads this one. */
  static async install(connection: Connection, ssh: SshConfig): Promise<RemoteRondo> {
    const survey = await surveyHost(connection);
    const given = programOnHost(ssh);
    const program = given
      ? posix.resolve(survey.home, given.replace(/^~(?=\/|$)/, "."))
      : await uploadProgram(connection, survey, installedPath("rondo.js"));
    if (given && (await exec(connection, ["test", "-f", program])).code !== 0) {
      throw new Error(
        `There is no ${program} on ${connection.name}. Correct node_config.rondo_binary_path, or leave it out to have Rondo uploaded`,
      );
    }
    // `env` would read a path with `=` in it as a variable, so a shell sets the PATH.
    const withPath = ["/bin/sh", "-c", 'PATH=$1; export PATH; shift; exec "$@"', "sh", survey.path];
    const run = program.endsWith(".js") ? [survey.node, program] : [program];
    return new RemoteRondo(connection, [...withPath, ...run]);
  }

  async ask<Name extends keyof NodeOrders>(
    name: Name,
    order: Parameters<NodeOrders[Name]>[0],
  ): Promise<Result<Name>> {
    const host = this.#connection.name;
    const input = JSON.stringify({ name, order });
    const finished = await exec(this.#connection, [...this.command, "node", "serve-order"], { input });

    const line = finished.stdout.split("\n").findLast((each) => each.startsWith(ANSWER_PREFIX));
    if (!line) {
      throw new Error(
        `${this.command.at(-1)} on ${host} does not answer as Rondo does: ${complaintOf(finished)}`,
      );
    }
    const answer: OrderAnswer = JSON.parse(line.slice(ANSWER_PREFIX.length));
    if ("error" in answer) throw new Error(`On ${host}: ${answer.error}`);
    return answer.result as Result<Name>;
  }
}
