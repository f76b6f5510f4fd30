import { afterAll, beforeAll, expect } from "vitest";
import { startGitHub } from "../support/github/index.js";
import { githubProject } from "../support/github-project.js";
import { startReceiver } from "../support/receiver.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

export const AUTO_MERGE = { "approved-and-green": { action: "auto_merge" } };
export const BROKEN = { conclusion: "failure", log: "AssertionError: expected 2, got 1" };

/**
 * One server, GitHub and notified person for a file's tests. Every request must fit GitHub's published schemas.
 * With `startForge`, another forge takes GitHub's place.
 */
export function sharedWorld(config = {}, startForge = startGitHub) {
  const world = {
    project: (settings) => githubProject(world.rondo, world.github, settings),

    /** A new project with an open pull request, as `pull`. */
    async withPull(settings) {
      const project = await world.project(settings);
      return { ...project, pull: await project.openPull() };
    },

    /** Every notification about the session so far, as the person received it. */
    async told({ id }) {
      const events = await world.rondo.events(id);
      const sent = events.filter(({ data }) => data.action === "notify").map((event) => event.id);
      const received = () => world.receiver.webhooks().map(({ body }) => body);
      await until("the notifications", () =>
        sent.every((each) => received().some((body) => body.id === each)),
      );
      return received().filter(({ session_id }) => session_id === id);
    },

    /** The first notification whose message matches. */
    toldOf: (pull, pattern) =>
      until(
        async () => `a notification like ${pattern} in ${JSON.stringify(await world.rondo.events(pull.id))}`,
        async () => (await world.told(pull)).find(({ message }) => pattern.test(message)),
      ),

    detailIs: ({ id }, pattern) => world.rondo.waitFor(id, ({ detail }) => pattern.test(detail)),
    eventTypes: async ({ id }) => (await world.rondo.events(id)).map(({ event_type }) => event_type),
    command: ({ id }, name) => world.rondo.data("POST", `/sessions/${id}/${name}`),
  };

  beforeAll(async () => {
    world.receiver = await startReceiver();
    const notifiers = [{ plugin: "webhook", name: "person", config: { url: world.receiver.webhookUrl } }];
    const settings = { notifiers, defaults: { notifiers: ["person"] }, ...config };
    [world.rondo, world.github] = await Promise.all([
      startRondo({ runner: false, config: settings }),
      startForge(),
    ]);
  });

  afterAll(async () => {
    await Promise.all([world.rondo.stop(), world.github.stop(), world.receiver.stop()]);
    expect(world.github.violations).toEqual([]);
  });

  return world;
}
