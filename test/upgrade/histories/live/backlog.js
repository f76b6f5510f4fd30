import { task, verdict } from "../../../backlog/agent.js";
import { until } from "../../../support/wait.js";
import { answer, playUpTo, pushFile } from "../../playing.js";

const begun = (job) => ({ id: job.session_id, job });

async function askForPlan({ site, name, repo, backlog }) {
  repo.openIssue({ title: "Add letters" });
  await backlog.sync();
  return (await site.data("POST", `/items/1/approve?project_id=${name}`, { plan: true })).plan_id;
}

/** Runs a plan with these tasks, up to the validation of the task `last`. Resolves to that job. */
async function runPlan(stage, tasks, last) {
  const { site, repo, runner, backlog } = stage;
  const plan = await askForPlan(stage);
  await answer(await runner.nextJob(), { tasks: tasks.map((id) => task(id)) });
  await backlog.planIs(plan, "draft");
  await site.data("POST", `/plans/${plan}/approve`);
  await site.data("POST", `/plans/${plan}/execute`, {});
  for (const id of tasks) {
    await pushFile(repo, await runner.nextTurn(), `${id}.txt`);
    const validation = await runner.nextJob();
    if (id === last) return validation;
    await answer(validation, verdict(true));
  }
}

async function beginMilestone({ repo, backlog }) {
  repo.openIssue({ title: "Add letters" });
  await backlog.run();
}

/** A planner is at work. */
const planning = {
  async play(stage) {
    await askForPlan(stage);
    return begun(await stage.runner.nextJob());
  },
};

/** The first of three tasks is done, and the second is being validated. */
const validating = {
  play: async (stage) => begun(await runPlan(stage, ["t1", "t2", "t3"], "t2")),
};

/** A finished plan waits at its gate. */
const gate = {
  settings: { validation: { enableGates: true } },
  async play(stage) {
    const validation = await runPlan(stage, ["t1"], "t1");
    await answer(validation, verdict(true));
    await until("the gate", async () => (await stage.backlog.decisions()).length > 0);
    return { id: validation.session_id };
  },
};

/** A milestone's triage is queued. */
const triage = {
  async play(stage) {
    await beginMilestone(stage);
    const isTriage = ({ project_id, turn }) => project_id === stage.name && turn === "queued";
    return until("the triage", async () => (await stage.site.data("GET", "/sessions")).find(isTriage));
  },
};

/** A milestone's design is being written. */
const design = {
  async play(stage) {
    await beginMilestone(stage);
    return begun((await playUpTo("design", stage)).job);
  },
};

/** A runner is shipping a milestone. */
const shipping = {
  async play(stage) {
    await beginMilestone(stage);
    return begun((await playUpTo("ship", stage)).job);
  },
};

export const backlogScenes = { design, gate, planning, shipping, triage, validating };
