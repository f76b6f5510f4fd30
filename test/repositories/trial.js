import pLimit from "p-limit";
import { findProgram } from "../support/programs.js";
import { startRondo } from "../support/rondo.js";
import { judge, survey } from "./oracle/judge.js";
import { accountOf } from "./report.js";
import { composeScene } from "./scene.js";
import { readDiary, writeAgent } from "./stage/agent.js";
import { buildFixture } from "./stage/fixture.js";
import { prepareMachine } from "./stage/machine.js";
import { play } from "./stage/play.js";

/** Every case is a project, and a server's work for a change of configuration grows with their number. */
const CASES_PER_SERVER = 100;

const CASES_AT_ONCE = 8;

/** The programs that a case needs and this machine lacks. */
export const missingFor = ({ kinds }) =>
  kinds.flatMap(({ program }) => (program && !findProgram(program) ? [program] : []));

/** A real `rondo start` with a project for each of the drawn cases. `program` is another build's `rondo.js`. */
export async function openStage(cases, { program, sandbox } = {}) {
  // With no terminal, nothing can ask for a key's passphrase.
  const rondo = await startRondo({ slots: CASES_AT_ONCE, script: program, detached: true });
  const limit = pLimit(CASES_AT_ONCE);
  const scenes = new Map();
  let machine;
  try {
    machine = await prepareMachine(rondo);
    for (const drawn of cases) scenes.set(drawn, await composeScene(drawn, machine, sandbox));
    await rondo.configure({ projects: [...scenes.values()].map(({ project }) => project) });
  } catch (error) {
    await rondo.stop();
    throw error;
  }

  async function runCase(drawn, { signal, explain = false }) {
    signal.throwIfAborted();
    const scene = scenes.get(drawn);
    await buildFixture(scene, machine);
    writeAgent(scene, machine);
    const before = await survey(scene, machine);
    const played = await play(rondo, scene, signal);
    const diary = readDiary(scene);
    const problems = await judge(scene, machine, { before, diary, played });
    const { session } = played;
    const outcome = ["Done", "Killed", "Exited"].find((status) => status === session?.status);
    return {
      drawn,
      problems,
      outcome: outcome ?? (session ? "waited for a person" : "refused"),
      account: explain ? await accountOf(rondo, scene, { diary, played }) : null,
    };
  }

  return { folder: rondo.folder, run: (drawn, options) => limit(runCase, drawn, options), stop: rondo.stop };
}

/** Runs the cases, a server's worth at a time, and calls `onResult` with each. Resolves to the folders that were kept. */
export async function runCases(cases, { program, sandbox, keep, signal, onResult }) {
  const folders = [];
  for (let from = 0; from < cases.length && !signal.aborted; from += CASES_PER_SERVER) {
    const batch = cases.slice(from, from + CASES_PER_SERVER);
    const stage = await openStage(batch, { program, sandbox });
    const runOne = async (drawn) => {
      try {
        onResult(await stage.run(drawn, { signal, explain: keep }));
      } catch (error) {
        if (signal.aborted) return;
        const problems = [{ kind: "The trial itself failed", detail: error.stack }];
        onResult({ drawn, problems, outcome: "not judged", account: null });
      }
    };
    await Promise.all(batch.map(runOne));
    await stage.stop({ keepFolder: keep });
    if (keep) folders.push(stage.folder);
  }
  return folders;
}
