import type { Client } from "../../client/client.ts";
import { impliedProject } from "../projects/implied.ts";
import { inPath } from "../usage.ts";

/** Returns the path parameter of the named project. Without a name, it takes the only project or this checkout's. */
export async function chooseProject(client: Client, named: string | undefined): Promise<{ id: string }> {
  return { id: inPath(named ?? (await impliedProject(client))) };
}
