import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { verify } from "@octokit/webhooks-methods";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { plainProject, runningSession } from "../support/plain-project.js";
import { startReceiver } from "../support/receiver.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

let rondo;
let receiver;

const hook = (name, config) => ({
  plugin: "webhook",
  name,
  config: { url: `${receiver.url}/${name}`, ...config },
});
const hooked = (name, id) =>
  receiver.webhooks().filter(({ path, body }) => path === `/${name}` && body.session_id === id);
const slacked = (id) => receiver.slackMessages().filter((message) => message.text.includes(id));
const about = (id) => (request) => request.raw.includes(id);

beforeAll(async () => {
  receiver = await startReceiver();
  const gone = await startReceiver();
  await gone.stop();
  const config = {
    public_url: "https://rondo.example.com/",
    notifiers: [
      { plugin: "slack", name: "team", config: { webhook_url: receiver.slackUrl } },
      { plugin: "slack", name: "gone", config: { webhook_url: gone.slackUrl } },
      hook("ops", { secret: "signing-key" }),
      hook("usual"),
      hook("guarded", { url: `${receiver.url.replace("//", "//me:p%40ss@")}/guarded` }),
    ],
    defaults: { notifiers: ["usual"] },
    notification_routing: { "agent-exited": ["team", "ops"], "agent-stuck": ["desktop"], "all-complete": [] },
  };
  rondo = await startRondo({ runner: false, config });
});
afterAll(() => Promise.all([rondo.stop(), receiver.stop()]));

describe.concurrent("routing and content", () => {
  it("sends a routed reaction to its notifiers alone, signed, with what is needed and a link", async () => {
    const { project, id, turn } = await runningSession(rondo);
    await turn.fail();

    const { body, raw, headers } = await until("the webhook", () => hooked("ops", id)[0]);
    expect(body).toEqual({
      id: headers["x-rondo-delivery"],
      reaction: "agent-exited",
      priority: "Urgent",
      project_id: project.name,
      session_id: id,
      title: `${project.name}: Do the work`,
      message: expect.stringMatching(`It broke.*rondo session restore ${id}`),
      summary: null,
      url: `https://rondo.example.com/sessions/${id}`,
      pr_url: null,
      timestamp: expect.any(String),
    });
    expect(await verify("signing-key", raw, headers["x-rondo-signature-256"])).toBe(true);
    expect((await until("Slack", () => slacked(id)[0])).blocks[0].text.text).toContain(":warning:");
    expect(hooked("usual", id)).toEqual([]);
  });

  it("sends others to the defaults, with the reaction's priority, message and summary", async () => {
    const rule = { priority: "critical", include_summary: true, message: "Page the owner" };
    const { id, turn } = await runningSession(rondo, { reactions: { "agent-needs-input": rule } });
    await turn.complete({ paths: [], summary: "Which database?" });

    const { body, headers } = await until("the webhook", () => hooked("usual", id)[0]);
    expect(body).toMatchObject({
      priority: "Critical",
      message: expect.stringMatching(/^Page the owner\n.*rondo send/s),
      summary: "Turns: 1. CI failures: 0. Cost: unknown.\nWhich database?",
    });
    expect(headers["x-rondo-signature-256"]).toBeUndefined();
  });

  it("records an event whose route is empty, and sends it nowhere", async () => {
    const { id, turn } = await runningSession(rondo);
    await turn.complete();
    await rondo.waitForEvent(id, "AllComplete");

    await rondo.data("POST", "/notifiers/usual/test");
    expect(receiver.requests.filter(about(id))).toEqual([]);
  });

  it("escapes outside text for Slack, and keeps within its limits", async () => {
    const reactions = { "agent-exited": { include_summary: true, message: "<&>".repeat(2000) } };
    const { id, turn } = await runningSession(
      rondo,
      { reactions },
      { prompt: "<!channel> R&D <https://x|y>" },
    );
    await turn.fail();

    const message = await until("Slack", () => slacked(id)[0]);
    expect(message.blocks[0].text.text).toContain("&lt;!channel&gt; R&amp;D &lt;https://x|y&gt;");
    const link = `<https://rondo.example.com/sessions/${id}|Open in Rondo>`;
    expect(JSON.stringify(message).match(/<[^>]*>/g)).toEqual([link, link]);
  });

  it("sends a URL's user and password as basic authentication", async () => {
    expect(await rondo.data("POST", "/notifiers/guarded/test")).toBe("sent");
    const { headers, body } = receiver.webhooks().find(({ path }) => path === "/guarded");
    expect(headers.authorization).toBe(`Basic ${btoa("me:p@ss")}`);
    expect(body).toMatchObject({ reaction: "test", priority: "Info" });
  });
});

describe("the desktop", () => {
  it("says when no runner can show a notification", async () => {
    const { body } = await rondo.request("POST", "/notifiers/desktop/test");
    expect(body).toEqual({ error: expect.stringContaining("notify-send"), code: 409 });
  });

  it("gives a notification to the runner until it has shown it", async () => {
    const runner = await (await plainProject(rondo)).join({ desktop: true });
    const { id } = await (await plainProject(rondo, { queue_timeout: 0 })).spawn();

    const shown = await until("the notification", async () => (await runner.sync()).notifications[0]);
    expect(shown).toMatchObject({ priority: "Urgent", body: expect.stringContaining(`/sessions/${id}`) });
    expect((await runner.sync()).notifications).toEqual([shown]);
    expect((await runner.sync({ shown: [shown.id] })).notifications).toEqual([]);
  });
});

describe("a notifier in trouble", () => {
  it("delays only itself, and gets the message once when it is back", async () => {
    const { id, turn } = await runningSession(rondo);
    const outage = receiver.fail({ path: /^\/services/, when: about(id), times: 1000, status: 503 });
    await turn.fail();

    await until("the other notifier", () => hooked("ops", id)[0]);
    await until("the attempts in place to run out", () => outage.hits >= 3);
    outage.clear();
    await until("Slack", () => slacked(id)[0]);
    expect([slacked(id).length, hooked("ops", id).length]).toEqual([1, 1]);
  });

  it("waits for Retry-After, and keeps the delivery's id", async () => {
    const { id, turn } = await runningSession(rondo);
    receiver.fail({ path: "/ops", when: about(id), status: 429, headers: { "retry-after": "1" } });
    await turn.fail();

    const second = await until("the webhook", () => hooked("ops", id)[0]);
    const first = receiver.requests.find(({ status }) => status === 429);
    expect(second.at - first.at).toBeGreaterThanOrEqual(1000);
    expect(second.headers["x-rondo-delivery"]).toBe(first.headers["x-rondo-delivery"]);
  });

  it("is reported when it refuses for good, without its secret address", async () => {
    const { id, turn } = await runningSession(rondo);
    const { pathname } = new URL(receiver.slackUrl);
    const refusal = receiver.fail({
      path: pathname,
      when: about(id),
      times: 9,
      status: 404,
      body: `No ${pathname}`,
    });
    await turn.fail();

    const { message } = await rondo.waitForEvent(id, ({ data }) => data.effect === "notify");
    expect(message).toBe("Notifier team could not be reached: Slack answered 404: No /***");
    expect(refusal.hits).toBe(1);

    const { body } = await rondo.request("POST", "/notifiers/gone/test");
    expect(body).toEqual({
      error: expect.stringMatching(/3 attempts: The connection to [\d.:]+ failed$/),
      code: 502,
    });
    const logs = readdirSync(rondo.dataDir).filter((name) => name.endsWith(".log"));
    const log = await until("the log", () =>
      logs
        .map((name) => readFileSync(join(rondo.dataDir, name), "utf8"))
        .find((text) => text.includes("Notifier gone")),
    );
    expect(log).not.toContain(pathname);
  });

  it("follows no redirect", async () => {
    receiver.fail({ path: "/usual", status: 307, headers: { location: `${receiver.url}/elsewhere` } });
    expect((await rondo.request("POST", "/notifiers/usual/test")).body.error).toContain("answered 307");
    expect(receiver.requests.map(({ path }) => path)).not.toContain("/elsewhere");
  });
});
