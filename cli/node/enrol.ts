import { dataOf, type Server } from "../../client/client.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { clientFor } from "../connection.ts";
import { note } from "../output.ts";
import { type NodeProject, runnersOn } from "./nodes.ts";
import type { RemoteRondo } from "./remote-rondo.ts";

async function joinToken(server: Server, { node, ssh }: NodeProject): Promise<string> {
  const given = ssh.node_config.auth_token;
  if (given?.startsWith("rondo_join_")) return given;
  if (given) note("note: node_config.auth_token is not a join token, so the runner gets a token of its own");
  const json = { node, expires_in_secs: 60 };
  return (await dataOf(clientFor(server).runners["join-tokens"].$post({ json }))).token;
}

/**
 * Resolves to the id of the host's runner: one that both the server and the host know, or a new one.
 * The host gets that runner's token, and never the user's.
 */
export async function enrolRunner(
  server: Server,
  target: NodeProject,
  rondo: RemoteRondo,
  url: string,
): Promise<string> {
  const client = clientFor(server);
  const knownIds = async (): Promise<string[]> =>
    runnersOn(target.node, await dataOf(client.runners.$get())).map(({ id }) => id);
  const ids = await knownIds();
  const [hosted] = ids.length > 0 ? await rondo.ask("find", { ids }) : [];
  if (hosted) return hosted.id;

  const json = { token: await joinToken(server, target), name: target.node };
  const { runner_id: id, token } = await dataOf(client.runner.join.$post({ json })).catch((error) => {
    if (json.token !== target.ssh.node_config.auth_token) throw error;
    throw new Error(`Cannot join with node_config.auth_token. ${errorMessage(error)}`, { cause: error });
  });
  try {
    // A runner that has joined for no SSH host would take the jobs of local projects.
    if (!(await knownIds()).includes(id)) {
      throw new Error(`node_config.auth_token was not made for the node ${target.node}. Leave it out`);
    }
    await rondo.ask("enrol", { id, url, token });
    return id;
  } catch (error) {
    await dataOf(client.runners[":id"].$delete({ param: { id } }));
    throw error;
  }
}
