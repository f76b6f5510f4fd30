import type { InferRequestType } from "hono/client";
import { type Client, dataOf, errorMessage, httpErrorIn, type Server } from "../../client/client.ts";
import { linkHeaders } from "../../client/runner-headers.ts";
import type { RunnerView } from "../../src/core/model/protocol/fleet.ts";
import { clientFor } from "../connection.ts";

type JoinTokenWish = InferRequestType<Client["runners"]["join-tokens"]["$post"]>["json"];

const OLD_SERVER = "This server knows no personal runners. Upgrade Rondo on the server";

/** An older server would ignore the wish for a personal runner, and make a token for a shared one. */
export async function requestJoinToken(
  server: Server,
  json: JoinTokenWish,
): Promise<{ token: string; expires_at: string; personal: boolean }> {
  const isPersonal = json.personal || json.owner !== undefined;
  const made = await dataOf(clientFor(server).runners["join-tokens"].$post({ json })).catch((cause) => {
    if (!isPersonal || httpErrorIn(cause)?.status !== 403) throw cause;
    const remedy = "Ask an admin for the command that `rondo runner token --for YOUR_NAME` prints";
    throw new Error(`${errorMessage(cause)}. ${remedy}`, { cause });
  });
  if (isPersonal && !made.personal) throw new Error(OLD_SERVER);
  return made;
}

/**
 * Resolves once the server has the runner as a personal one, and so comes before the runner asks for any job.
 * A runner's own token cannot make it so. That takes its owner's, which `findUser` looks for.
 */
export async function ensurePersonal(runner: Server, findUser: () => Promise<Server>): Promise<RunnerView> {
  const self = await dataOf(clientFor(runner).runner.self.$get({}, { headers: linkHeaders() })).catch(
    (cause) => {
      throw httpErrorIn(cause)?.status === 404 ? new Error(OLD_SERVER, { cause }) : cause;
    },
  );
  if (self.personal) return self;

  try {
    const request = { param: { id: self.id }, json: { personal: true } };
    return await dataOf(clientFor(await findUser()).runners[":id"].personal.$put(request));
  } catch (cause) {
    const sentences = [
      `Runner ${self.name} has joined as a shared runner of ${self.owner_name ?? self.owner_id}, and could not be made personal`,
      errorMessage(cause),
      `If that is you, run \`rondo runner personal ${self.id}\` where you are signed in`,
      "If not, join with a token from `rondo runner token --for YOUR_NAME`",
    ];
    throw new Error(sentences.join(". "), { cause });
  }
}
