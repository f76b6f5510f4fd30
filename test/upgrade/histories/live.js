import { ASKS, backlogOf } from "../../backlog/backlog.js";
import { githubProject } from "../../support/github-project.js";
import { startReceiver } from "../../support/receiver.js";
import { keepBackup } from "../backup-file.js";
import { backlogScenes } from "./live/backlog.js";
import { outboxScenes } from "./live/outbox.js";
import { pullScenes } from "./live/pulls.js";

// Live sessions of every purpose, each stopped in mid-flight in a project of its own, and a backup of that moment.
// A scene has its project's `settings`, and a function `play` that resolves to the session's `id` and any begun `job`.

/** The history plays every runner itself. */
export const hasRunner = false;

/** The fixture is opened long after it was written, and that wait is no reason to tell a person. */
const PATIENT = { escalate_after: null };
const REACTIONS = { "ci-failed": PATIENT, "changes-requested": PATIENT, "agent-stuck": { enabled: false } };

function configuration(receiver) {
  return {
    projects: [],
    retention: { events: "forever", transcripts: "forever" },
    notifiers: [{ name: "person", plugin: "webhook", config: { url: receiver.webhookUrl } }],
    defaults: { notifiers: ["person"] },
    reactions: REACTIONS,
  };
}

async function setStage(site, github, receiver, name, settings) {
  const project = await githubProject(site, github, { name, ...settings });
  project.runner.state.asks = ASKS;
  await project.runner.sync();
  return { ...project, site, receiver, backlog: backlogOf(site, name) };
}

export async function makeHistory(site, github) {
  const receiver = await startReceiver();
  const config = configuration(receiver);
  site.addProject = async (project) => {
    config.projects.push(project);
    return (await site.data("PUT", "/config", config)).projects.find(({ name }) => name === project.name);
  };

  try {
    const stages = {};
    for (const [name, { settings }] of Object.entries({ ...pullScenes, ...backlogScenes, ...outboxScenes }))
      stages[name] = await setStage(site, github, receiver, name, settings);

    const scenes = {};
    // The outbox's scenes come last, since Rondo waits only 20 seconds for the answers that they hold back.
    for (const group of [{ ...pullScenes, ...backlogScenes }, outboxScenes]) {
      const playing = Object.entries(group).map(async ([name, { play }]) => {
        const { id, job } = await play(stages[name]);
        scenes[name] = { id, job: job?.saved(), runner: stages[name].runner.saved() };
      });
      await Promise.all(playing);
    }

    await github.settled();
    await keepBackup(site);
    for (const scene of Object.values(scenes)) scene.session = await site.session(scene.id);
    const told = receiver.webhooks().map(({ body }) => body);
    return { github: github.url, receiver: receiver.url, config, scenes, told, journal: github.journal() };
  } finally {
    await receiver.stop();
  }
}

/** Every session here goes on, so no answer lasts. */
export function lastingPaths() {
  return [];
}
