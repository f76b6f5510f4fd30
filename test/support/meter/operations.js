import pLimit from "p-limit";
import { joinRunner } from "../protocol-runner.js";
import { adoptPulls, deliver, headOf } from "../still-github.js";
import { addHistory } from "./history.js";

const PAGE = 50;
const USAGE = {
  model: "m",
  input_tokens: 900,
  output_tokens: 90,
  cache_read_tokens: 0,
  cache_write_tokens: 0,
  cost_nano_usd: 10_000_000,
};

/**
 * Gives a metered server live sessions and a past. `operations` are what can then be done to it, by name.
 * An operation takes the number of a pull request, and its work is over once the server is at rest.
 */
export async function populate(server, github, { sessions, events, page = PAGE }) {
  const project = await server.addProject(github.project());
  // The past belongs to this one.
  const quiet = await server.addProject({ ...github.project(), name: "quiet" });
  const runner = await joinRunner(server);
  await adoptPulls(server, quiet, 1);
  await addHistory(server, events);
  const ids = await adoptPulls(server, project, sessions);
  await server.atRest();

  const list = (path) => async (number) => {
    const rows = await server.data("GET", path.replace("{id}", ids[number - 1]));
    if (rows.length === 0) throw new Error(`${path} listed nothing`);
  };
  const push = (number) => deliver(project, "push", { ref: `refs/heads/change-${number}` });

  async function play(job) {
    const number = ids.indexOf(job.session_id) + 1;
    await job.report({ type: "usage", usage: USAGE });
    await job.complete({ head: headOf(number), paths: [`file-${number}.js`] });
    await push(number);
  }

  async function turn(number) {
    await server.send(ids[number - 1], "Rename it");
    await server.atRest();
    await play(await runner.nextTurn(ids[number - 1]));
  }

  /** Has every session wait for the one slot. Resolves to a turn that leaves the queue as long as it was. */
  async function crowd() {
    runner.state.slots = 1;
    await server.send(ids[0], "Rename it");
    let running = await runner.nextTurn();
    await pLimit(8).map(ids.slice(1), (id) => server.send(id, "Rename it"));
    await server.atRest();
    return async () => {
      const { session_id } = running;
      await play(running);
      running = await runner.nextTurn();
      await server.send(session_id, "Rename it again");
    };
  }

  const operations = {
    "a page of live sessions": list(`/sessions?limit=${page}`),
    "a page of a project's live sessions": list(`/sessions?project_id=${project.id}&limit=${page}`),
    "the live sessions of a project that has few": list(`/sessions?project_id=${quiet.id}`),
    "a page of all sessions": list(`/sessions?all=true&limit=${page}`),
    "a page of events": list(`/events?limit=${page}`),
    "a page of events on a common topic": list(`/events?topic=*.*.quiet.status_changed&limit=${page}`),
    "a page of events on a rare topic": list(`/events?topic=*.node.>&limit=${page}`),
    "a page of a project's events": list(`/events?topic=*.*.app.*&limit=${page}`),
    "a session's events": list("/sessions/{id}/events"),
    "a webhook of a check": (number) =>
      deliver(project, "check_run", { check_run: { head_sha: headOf(number) } }),
    "a webhook of a push": push,
    "a turn": turn,
  };
  return { operations, crowd };
}
