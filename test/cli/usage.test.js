import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { RONDO_BIN } from "../support/process.js";
import { jsonOf, scratchUser } from "./scratch.js";

describe.concurrent("the command line", () => {
  it.for([
    [[], "Usage: rondo"],
    [["stauts"], "Did you mean status?"],
    [["spawn", "app"], "Give --issue, --prompt, or both"],
    [["spawn", "app", "fix", "it"], "A prompt goes after --prompt"],
    [["spawn", "app", "-i", "1,2", "-b", "topic"], "--branch goes with one issue"],
    [["spawn", "app", "-p", "One", "-p", "Two"], "--prompt takes one value"],
    [["orchestrator", "status", "app", "--project", "site"], "not both app and site"],
    [["status", "--status", "Merged,Mreged"], "Expected one or more of Spawning"],
    [["session", "list", "--since", "12"], "such as 12h"],
    [["send", "app-1", " "], "The message is empty"],
    [["send", "app-1", "- Add tests", "--jsno"], "Unknown option --jsno"],
    [["logs", "../runners"], "Expected a session's id"],
    [["start", "--port", "70000"], "from 0 to 65535"],
    [["start", "--data", ""], "It is empty"],
    [["session", "adopt", "latest"], "number or URL"],
    [["events", "--topic", "ennio.>"], "Expected a topic pattern"],
    [["tui"], "needs an interactive terminal"],
    [["ci", "excerpt", "-", "--bytes", "0"], "Expected a whole number"],
  ])("exits 2 for rondo %j", async ([args, message], context) => {
    expect(await scratchUser(context).cli(args)).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringContaining(message),
    });
  });

  it("says what is wrong with RONDO_URL", async (context) => {
    const user = scratchUser(context);
    const site = createServer((_, response) => response.setHeader("content-type", "text/html").end("<p>"));
    await once(site.listen(0, "127.0.0.1"), "listening");
    const RONDO_URL = `http://127.0.0.1:${site.address().port}`;
    const status = (env) => user.cli(["status", "--json"], { env });

    expect(await status({ RONDO_URL: "localhost:3000" })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("such as http://"),
    });
    expect(await status({ RONDO_URL })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("set RONDO_TOKEN"),
    });
    expect((await status({ RONDO_URL, RONDO_TOKEN: "t" })).stderr).toContain("is not a Rondo server");
    await once(site.close(), "close");
    expect(await status({ RONDO_URL, RONDO_TOKEN: "t" })).toMatchObject({
      code: 1,
      stdout: "",
      stderr: `error: Cannot reach the server at ${RONDO_URL}: connection refused. Is it running?\n`,
    });
  });

  it("lists sessions without loading fetch, which only follows a redirect", async (context) => {
    const user = scratchUser(context);
    const site = createServer(({ url }, response) => {
      if (url.startsWith("/old/")) response.writeHead(308, { location: url.slice("/old".length) }).end();
      else if (url.startsWith("/cut/")) response.write("{", () => response.destroy());
      else response.end('{"data":[]}');
    });
    await once(site.listen(0, "127.0.0.1"), "listening");
    context.onTestFinished(() => site.close());
    const url = `http://127.0.0.1:${site.address().port}`;
    const probe = user.write(
      "probe.cjs",
      'process.on("exit", () => console.error(...process.moduleLoadList));',
    );
    const status = (RONDO_URL) =>
      user.cli(["status", "--json"], { env: { RONDO_URL, RONDO_TOKEN: "t", NODE_OPTIONS: `-r ${probe}` } });

    const [direct, moved, cut] = await Promise.all([url, `${url}/old`, `${url}/cut`].map(status));
    expect(direct).toMatchObject({ stdout: "[]\n", stderr: expect.not.stringContaining("undici") });
    expect(moved).toMatchObject({ stdout: "[]\n", stderr: expect.stringContaining("undici") });
    expect(cut).toMatchObject({ code: 1, stderr: expect.stringContaining("Cannot reach the server") });
  });

  it("loads no heavy library before a command asks for it", () => {
    const files = new Set(["rondo.js", "quick.js"].map((name) => join(dirname(RONDO_BIN), "programs", name)));
    const libraries = new Set();
    for (const file of files) {
      const code = readFileSync(file, "utf8");
      for (const [, path] of code.matchAll(/^(?:import|import .* from|\} from) "(\..+)";$/gm))
        files.add(join(dirname(file), path));
      for (const [, name] of code.matchAll(/^\/\/ node_modules\/([^/]+)/gm)) libraries.add(name);
    }

    // These are in the bundle, and run only for the text that needs them, as the next test shows.
    const forWidths = [
      "ansi-regex",
      "ansi-styles",
      "get-east-asian-width",
      "string-width",
      "strip-ansi",
      "wrap-ansi",
    ];
    expect([...libraries].filter((name) => !forWidths.includes(name)).sort()).toEqual([
      "commander",
      "eventsource-parser",
      "hono",
    ]);
  });

  it("sets up the measuring of Unicode text only for a table that has some", async (context) => {
    const user = scratchUser(context);
    const site = createServer(({ url }, response) => {
      const name = decodeURIComponent(url.split("/")[1]);
      response.end(JSON.stringify({ data: [{ user_id: "1", name, role: "owner" }] }));
    });
    await once(site.listen(0, "127.0.0.1"), "listening");
    context.onTestFinished(() => site.close());
    const probe = user.write(
      "probe.cjs",
      'Intl.Segmenter = class extends Intl.Segmenter { made = console.error("segmenter"); };',
    );
    const list = (name) => {
      const RONDO_URL = `http://127.0.0.1:${site.address().port}/${name}`;
      return user.cli(["member", "list"], {
        env: { RONDO_URL, RONDO_TOKEN: "t", NODE_OPTIONS: `-r ${probe}` },
      });
    };

    expect(await list("Ann")).toMatchObject({ code: 0, stderr: "" });
    expect(await list("山田")).toMatchObject({
      stdout: expect.stringContaining("\n1   山田  owner"),
      stderr: expect.stringContaining("segmenter"),
    });
  });
});

describe.concurrent("rondo ci excerpt", () => {
  const noise = Array.from({ length: 20_000 }, (_, index) => `ok ${index} - passes\n`).join("");
  const log = `${noise}\x1b[31mAssertionError: expected 2, got 1\x1b[0m\n${noise}`;

  it("prints the failure within the budget, from a file, a .gz or standard input", async (context) => {
    const user = scratchUser(context);
    const excerpt = (source, options) => user.cli(["ci", "excerpt", source, "--bytes", "600"], options);

    const { stdout } = await excerpt(user.write("job.log", log));

    expect(stdout).toContain("\nAssertionError: expected 2, got 1\n");
    expect(Buffer.byteLength(stdout)).toBeLessThanOrEqual(600);
    expect((await excerpt(user.write("job.log.gz", gzipSync(log)))).stdout).toBe(stdout);
    expect((await excerpt("-", { input: log })).stdout).toBe(stdout);
  });

  it("prints a short log whole, and names a file that it cannot read", async (context) => {
    const user = scratchUser(context);

    expect(await jsonOf(user.cli(["ci", "excerpt", "-", "--json"], { input: "one\r\ntwo\r\n" }))).toBe(
      "one\ntwo",
    );
    expect(await user.cli(["ci", "excerpt", "none.log.gz"])).toMatchObject({
      code: 1,
      stderr: "error: Cannot read none.log.gz: no such file or directory\n",
    });
  });
});
