import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { setUpFleet } from "../runner/fleet.js";
import { commitFiles, git } from "../support/git.js";
import { startGitHub } from "../support/github/index.js";
import { scmConfig } from "../support/github-project.js";
import { done, makeCertificate, needSandbox, startCanary } from "./world.js";

const KEY = "canary-model-key";
const certificates = mkdtempSync(join(tmpdir(), "rondo-"));
let model;
let company;
let github;

const fleet = setUpFleet({
  async server() {
    const certificate = makeCertificate(certificates);
    const answer = ({ url, headers }, response) =>
      url === "/base/refuse"
        ? response.writeHead(401).end(`Wrong key: ${headers["x-api-key"]}`)
        : response.end("answered");
    model = await startCanary(null, "model", answer, certificate);
    // It plays the company's proxy, so that hosts with names can be reached without a lookup.
    company = await startCanary(null, "company", ({ url }, response) => response.end(`fetched ${url}`));
    company.server.on("connect", ({ url }, socket) => {
      socket.write("HTTP/1.1 200 OK\r\n\r\n");
      socket.once("data", () => socket.end(`HTTP/1.0 200 OK\r\n\r\ntunnelled ${url}`));
    });
    github = await startGitHub();
    const proxy = {
      HTTP_PROXY: company.url,
      HTTPS_PROXY: company.url,
      NO_PROXY: "127.0.0.1",
    };
    return {
      env: {
        ANTHROPIC_API_KEY: KEY,
        ANTHROPIC_BASE_URL: `${model.url}/base`,
        NODE_EXTRA_CA_CERTS: certificate.file,
        ALIAS: github.token,
        ...proxy,
      },
    };
  },
});
needSandbox();
afterAll(() => rmSync(certificates, { recursive: true }));
afterAll(() => Promise.all([model.stop(), company.stop(), github.stop()]));

/** Runs curl with each of the argument lists in a sandbox, and resolves to a line for each, and to the transcript. */
async function curl(requests, settings) {
  const script = requests.map(
    (words) => `{ curl -sS -m 20 ${words} 2>/dev/null || printf failed; echo; } | head -1 >> seen`,
  );
  const project = await fleet.addProject(script.join("\n"), settings);
  const session = await project.spawn();
  await done(session);
  return {
    lines: git(project.bare, "show", `${session.branch}:seen`).split("\n"),
    text: await session.text(),
  };
}

describe.concurrent("the sandbox's network", () => {
  it("reaches the listed port of this machine, and no other, by any way", async (context) => {
    const [listed, other] = await Promise.all(["listed", "other"].map((name) => startCanary(context, name)));
    const ways = (url) => [url, `--noproxy '' ${url}`, `--noproxy '' --proxytunnel ${url}`];

    const { lines, text } = await curl(
      [...ways(listed.url), ...ways(other.url), `${fleet.rondo.url}/api/v1/health`],
      {
        sandbox: { network: [listed.entry] },
      },
    );

    const refusal = `The sandbox refused the host ${other.entry}. To allow it, add ${other.entry} to sandbox.network`;
    expect(lines).toEqual(["listed", "listed", "listed", "failed", refusal, "failed", "failed"]);
    expect(other.requests).toEqual([]);
    expect(text.split(refusal)).toHaveLength(2);
  });

  it("lets through the listed names, wildcards and registries, by the machine's own proxy", async () => {
    const tunnel = (host) => `--proxytunnel http://${host}/`;
    const { lines, text } = await curl(
      [
        "http://exact.test/a",
        tunnel("a.b.wild.test"),
        tunnel("port.test:8443"),
        tunnel("registry.npmjs.org:443"),
      ].concat(["sub.exact.test", "wild.test", "notwild.test", "port.test:22", "pypi.org:443"].map(tunnel)),
      { sandbox: { network: ["Exact.test", "*.wild.test", "port.test:8443", "npm"] } },
    );

    expect(lines).toEqual([
      "fetched http://exact.test/a",
      ...["a.b.wild.test:80", "port.test:8443", "registry.npmjs.org:443"].map((host) => `tunnelled ${host}`),
      ...Array(5).fill("failed"),
    ]);
    for (const entry of ["sub.exact.test", "port.test:22", "pypi"])
      expect(text).toContain(`add ${entry} to sandbox.network`);
  });

  it("adds the model's key outside, and only where the API expects it", async (context) => {
    const listed = await startCanary(context, "listed");
    const key = '-H "x-api-key: $ANTHROPIC_API_KEY"';
    const { lines, text } = await curl(
      [
        `${key} -H "x-quoted: $ANTHROPIC_API_KEY" -d "$ANTHROPIC_API_KEY" "$ANTHROPIC_BASE_URL/v1/messages?beta=true"`,
        `${key} "$ANTHROPIC_BASE_URL/refuse"`,
        `${key} --noproxy '' ${listed.url}`,
        `${key} --path-as-is -f "$ANTHROPIC_BASE_URL/../elsewhere"`,
        `${key} --insecure ${model.url}/base/direct`,
      ],
      { sandbox: { network: [listed.entry] }, checks: ["env | rev"] },
    );

    const placeholder = expect.stringMatching(/^rondo-placeholder-\w+$/);
    expect(lines).toEqual([
      "answered",
      expect.stringMatching(/^Wrong key: rondo-placeholder-/),
      "listed",
      "failed",
      "failed",
    ]);
    expect(model.requests).toMatchObject([
      {
        url: "/base/v1/messages?beta=true",
        body: placeholder,
        headers: { "x-api-key": KEY, "x-quoted": placeholder },
      },
      { url: "/base/refuse" },
    ]);
    expect(listed.requests[0].headers["x-api-key"]).toEqual(placeholder);
    expect(text).toContain("=YEK_IPA_CIPORHTNA".slice(1));
    expect(text).not.toContain([...KEY].reverse().join(""));
  });

  it("has a private submodule, which the runner has fetched with the token", async () => {
    const [library, repo] = ["library", "parent"].map((name) =>
      github.createRepository({ name, files: { name } }),
    );
    const checkout = join(fleet.rondo.folder, "parent");
    git(fleet.rondo.folder, "clone", repo.barePath, checkout);
    git(checkout, "-c", "protocol.file.allow=always", "submodule", "add", library.barePath, "lib");
    git(checkout, "config", "--file=.gitmodules", "submodule.lib.url", "../library.git");
    const head = commitFiles(checkout, {});
    git(repo.barePath, "fetch", checkout, `${head}:refs/heads/main`);
    const settings = {
      checkout: false,
      repo: repo.cloneUrl,
      scm_config: scmConfig(github, repo),
      sandbox: true,
    };

    const session = await (await fleet.addProject("cp lib/name seen", settings)).spawn();
    await session.waitFor(({ pr_number, status }) => pr_number || status === "Exited");

    expect(repo.file("seen", session.branch), await session.text()).toBe("library");
  });

  it("opens a pull request while the forge's token is nowhere inside, whichever setting would let it in", async () => {
    const repo = github.createRepository({ name: "tokenless", files: { "a.js": "one\n" } });
    const search = `{ env; git config --list; cat /proc/[0-9]*/environ; grep -ra '' ~/ .git/config "$PWD.state"; } 2>/dev/null | rev`;
    const project = await fleet.addProject(`${search} || true; git fetch origin; echo two > a.js`, {
      repo: repo.cloneUrl,
      scm_config: scmConfig(github, repo),
      sandbox: { env: ["ALIAS"] },
      env: { HEADER: `Bearer ${github.token}` },
    });
    git(project.checkout, "remote", "set-url", "origin", repo.cloneUrl);
    git(project.checkout, "update-ref", "-d", "refs/remotes/origin/main");
    git(project.checkout, "config", "http.extraHeader", "Authorization-Canary: kept-outside");
    git(project.checkout, "config", "own.remark", github.token);
    git(project.checkout, "config", "own.setting", "handed-in");

    const session = await project.spawn();
    await session.waitFor(({ pr_number, status }) => pr_number || status === "Exited");

    const text = [...(await session.text())].reverse().join("");
    expect(repo.file("a.js", session.branch)).toBe("two\n");
    expect(text).toContain("own.setting=handed-in");
    for (const secret of [github.token, "kept-outside"]) expect(text).not.toContain(secret);
    expect(await session.text()).toContain("these are left out: ALIAS, HEADER");
  });
});
