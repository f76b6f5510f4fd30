import { join } from "node:path";
import { expect, it } from "vitest";
import { createRepository, git } from "../support/git.js";
import { startReceiver } from "../support/receiver.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

const RARE = "0 3 29 2 *";
const AGENT = "if grep -q Write; then echo new > new.txt; else echo 'All is tidy.'; fi";

it("runs a real agent from the alarm and from a checkout, and tells only of the run that did something", async (context) => {
  const receiver = await startReceiver();
  const notifiers = [{ plugin: "webhook", name: "person", config: { url: receiver.webhookUrl } }];
  const rondo = await startRondo({ config: { notifiers, defaults: { notifiers: ["person"] } } });
  context.onTestFinished(() => Promise.all([rondo.stop(), receiver.stop()]));
  const [app, other] = ["app", "other"].map((name) => ({
    name,
    repo: createRepository(rondo.folder, name).bare,
    agent: "command",
    agent_config: { command: ["sh", "-c", AGENT] },
    brake: { starts_per_hour: 1 },
    schedules: [{ name: "write", cron: RARE, prompt: "Write a file" }],
  }));
  const tidy = { name: "tidy", cron: "* * * * * *", prompt: "Tidy up" };
  await rondo.configure({ projects: [app, { ...other, schedules: [tidy] }] });

  const quiet = await until("the first run's end", async () =>
    (await rondo.data("GET", "/sessions?all=true")).find(({ status }) => status === "Done"),
  );
  expect(quiet).toMatchObject({ schedule: "tidy", answer: "All is tidy." });

  const cwd = join(rondo.folder, "app");
  const { id, project_id } = JSON.parse(
    (await rondo.cli(["schedule", "run", "write", "--json"], { cwd })).stdout,
  );
  expect(project_id).toBe("app");
  const { branch } = await rondo.waitFor(id, "Done");
  expect(git(app.repo, "show", `${branch}:new.txt`)).toBe("new");

  await until("two notifications", () => receiver.webhooks().length >= 2);
  const reactions = receiver.webhooks().map(({ body }) => `${body.project_id} ${body.reaction}`);
  expect(reactions.sort()).toEqual(["app all-complete", "other brake"]);
  expect(await rondo.data("GET", "/digest")).toMatchObject({
    done: [{ id }],
    held: [{ project_id: "other", reason: "brake" }],
  });
});
