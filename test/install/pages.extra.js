import { join } from "node:path";
import { expect, it } from "vitest";
import { ROOT } from "../../scripts/toolchain.js";
import { scratchUser } from "../cli/scratch.js";
import { apiOf } from "../support/api.js";
import { joinRunner } from "../support/protocol-runner.js";
import { openSocket } from "../support/socket.js";
import { until } from "../support/wait.js";

const script = join(ROOT, "node_modules", "wrangler", "bin", "wrangler.js");
/** Without the banner there is no look for updates, so Wrangler calls nobody. */
const OFFLINE = {
  WRANGLER_HIDE_BANNER: "true",
  WRANGLER_SEND_METRICS: "false",
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
};

/** The Worker as a hosted one, and the site in front of it. They find each other through the user's home. */
async function startSite(user) {
  const wrangler = (line, cwd) =>
    user.launch([...line.split(" "), "--persist-to", join(user.folder, "state")], {
      script,
      cwd,
      env: { ...OFFLINE, NO_COLOR: "1" },
    });
  const ready = async (launched) => (await launched.waitForOutput(/Ready on (http:\/\/127\.0\.0\.1:\d+)/))[1];
  const ports = "--port 0 --inspector-port 0";

  expect((await wrangler("d1 migrations apply DB --local", ROOT).done).code).toBe(0);
  await ready(
    wrangler(`dev ${ports} --var RONDO_SETUP_SECRET:s --var RONDO_ENCRYPTION_KEYS:${"k".repeat(43)}`, ROOT),
  );
  const url = await ready(wrangler(`pages dev ${ports}`, join(ROOT, "pages")));
  await until(
    "the service binding",
    async () => (await apiOf({ url }).request("GET", "/health")).status === 200,
  );
  return url;
}

it("serves the dashboard, and on its origin the API with streams and sockets, under wrangler pages dev", async (context) => {
  const url = await startSite(scratchUser(context));

  const page = await fetch(`${url}/sessions/any`);
  expect(await page.text()).toContain('id="root"');
  expect(page.headers.get("content-security-policy")).toContain("connect-src 'self'");
  expect((await apiOf({ url }).request("GET", "/sessions")).body).toMatchObject({ code: 401 });

  const { token } = await apiOf({ url }).data("POST", "/setup", { secret: "s" });
  const api = apiOf({ url, token });
  await api.data("PUT", "/config", { projects: [{ name: "app", repo: "/srv/git/app.git" }] });
  const stream = await fetch(`${url}/api/v1/events/stream?after=0`, {
    headers: { authorization: `Bearer ${token}` },
  });
  const { id } = await api.spawn("app");
  const turn = await (await joinRunner(api)).nextTurn(id);
  const terminal = await openSocket({ url, token }, `/sessions/${id}/terminal`);

  const line = { at: new Date().toISOString(), kind: "text", text: "Through Pages" };
  await turn.request("PUT", "/transcript/0", `${JSON.stringify(line)}\n`);
  await until("the output on the socket", () => terminal.received.join().includes("Through Pages"));
  terminal.close();
  await turn.complete();

  let heard = "";
  for await (const text of stream.body.pipeThrough(new TextDecoderStream())) {
    heard += text;
    if (heard.includes('"to":"Done"')) break;
  }
  expect(heard).toMatch(/"to":"Working".*"to":"Done"/s);
  expect(await api.statuses(id)).toEqual(["Working", "Done"]);
});
