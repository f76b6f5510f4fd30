import { dataOf } from "../../client/client.ts";
import { savedLogin } from "../accounts/saved-login.ts";
import { clientFor, connect, resolveServer } from "../connection.ts";
import { type DoctorFinding, examine } from "./finding.ts";

async function server(): Promise<string> {
  const selected = await resolveServer();
  const projects = await dataOf(clientFor(selected).projects.$get());
  return `${selected.url}, projects: ${projects.map(({ name }) => name).join(", ") || "none"}`;
}

async function runners(): Promise<string> {
  const all = await dataOf((await connect()).runners.$get());
  const working = all.filter(({ online, draining }) => online && !draining);
  if (working.length === 0)
    throw new Error("No runner takes jobs, so sessions wait. Start one with `rondo runner`");
  return working
    .map(({ name, running, slots }) => `${name} (${running} of ${slots} slots in use)`)
    .join(", ");
}

export async function checkServer(): Promise<DoctorFinding[]> {
  // A local server that has not been started yet is no fault.
  const found = await examine("server", server, process.env.RONDO_URL || savedLogin() ? "fail" : "warn");
  return found.status === "ok" ? [found, await examine("runners", runners, "warn")] : [found];
}
