import { setTimeout as sleep } from "node:timers/promises";
import { answerAgent, SECOND_TASK } from "./agent.js";

const PATIENCE_MS = 120_000;

/** A request costs the server far more than a look at the agent's folder costs the trial. */
const LOOK_MS = 100;
const LOOKS_PER_REQUEST = 5;

const hasEnded = ({ status }) => status === "Done" || status === "Killed";

const isAtRest = (session) =>
  hasEnded(session) || session.status === "Exited" || (session.attention !== null && session.turn === null);

/** Resolves to the first truthy answer of `ask`, or to null once the patience has run out. */
async function poll(ask, { signal, between = () => {} }) {
  const deadline = Date.now() + PATIENCE_MS;
  for (let looks = 1; Date.now() < deadline; looks++) {
    await sleep(LOOK_MS, undefined, { signal });
    await between();
    const answer = looks % LOOKS_PER_REQUEST === 0 && (await ask());
    if (answer) return answer;
  }
  return null;
}

/**
 * Runs the case's session until it rests, kills it if it then waits, and lets it be cleaned up.
 * Resolves to `{ refusal }` if there is no session, and otherwise to the session as it rested, with its events.
 */
export async function play(rondo, scene, signal) {
  const request = { project_id: scene.project.name, prompt: "Do the work", branch: scene.branch };
  const { status, body } = await rondo.request("POST", "/sessions", request);
  if (status >= 400 && status < 500) return { refusal: body.error, events: [] };
  if (status !== 200) throw new Error(`The spawn was answered with ${status}: ${JSON.stringify(body)}`);

  const { id } = body.data;
  const kill = () => rondo.data("DELETE", `/sessions/${id}`);
  const between = async () => {
    await answerAgent(scene, "message", () => rondo.send(id, SECOND_TASK));
    await answerAgent(scene, "kill", kill);
  };
  const rested = await poll(async () => [await rondo.session(id)].find(isAtRest), { signal, between });
  const session = rested ?? (await rondo.session(id));
  if (!hasEnded(session)) await kill();

  const cleanedEvents = async () => {
    const events = await rondo.events(id);
    return events.some(({ event_type }) => event_type === "SessionCleaned") && events;
  };
  const hasWorkspace = session.workspace_path !== null || session.metrics.turns > 0;
  const events = hasWorkspace && ((await cleanedEvents()) || (await poll(cleanedEvents, { signal })));
  return {
    session,
    hasRested: rested !== null,
    isCleaned: events !== null,
    events: events || (await rondo.events(id)),
  };
}
