import { readdirSync, readFileSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { getTableName } from "drizzle-orm";
import { afterEach, describe, expect, it, vi } from "vitest";
import { SECRETS, secretsToMake } from "../../scripts/deploy/secrets.ts";
import { BACKED_UP, LEFT_OUT } from "../../src/backup/tables.ts";
import { publicUrlProblem } from "../../src/core/model/settings/public-url.ts";
import { maskForms, withoutCredentials } from "../../src/core/model/vault/mask.ts";
import { checkedRedirect, fetchOutside } from "../../src/outbound/redirects.ts";
import { reseal, seal, unseal } from "../../src/store/vault/vault.ts";

const words = (text) => text.trim().split(/\s+/);

describe("the rule on public URLs", () => {
  it.for(
    words(`
      127.0.0.1 127.1 2130706433 0x7f000001 0x7f.1 0177.0.0.1 127.0.0.1. １２７.0.0.1 %31%32%37.0.0.1 0 0.0.0.0
      10.1.2.3 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 224.0.0.1 255.255.255.255 198.18.0.1 192.0.0.1
      [::1] [0:0:0:0:0:0:0:1] [::] [::ffff:127.0.0.1] [::ffff:a00:1] [::7f00:1] [fe80::1] [fec0::1] [fd00::1]
      [ff02::1] [64:ff9b::a00:1] [2002:a00:1::] [2001::1]
      localhost LOCALHOST. app.localhost git git. printer.local db.corp.INTERNAL. nas.home.arpa
      example.com@10.0.0.1 10.0.0.1#.example.com 10.0.0.1:8443
    `),
  )("refuses %s", (host) => {
    expect(publicUrlProblem(`https://${host}/hook`)).toMatch(/^its (address|host name) /);
  });

  it.for(["http://example.com", "ftp://example.com", "example.com"])("refuses %s", (url) => {
    expect(publicUrlProblem(url)).toMatch(/not HTTPS|no URL/);
  });

  it.for(
    words(
      "example.com example.com. ghe.example.com:8443 local.example.com 8.8.8.8 172.32.0.1 [2606:4700::1]",
    ),
  )("takes %s", (host) => {
    expect(publicUrlProblem(`https://${host}/hook`)).toBeNull();
  });
});

describe("a redirect", () => {
  afterEach(() => vi.unstubAllGlobals());

  /** Nothing leaves the process: `fetch` answers from the list. */
  function redirectsTo(...locations) {
    const sent = [];
    vi.stubGlobal("fetch", async (url, { headers, redirect }) => {
      const location = locations[sent.length];
      sent.push([url.href, headers.get("authorization"), redirect]);
      return location ? new Response(null, { status: 302, headers: { location } }) : new Response("log");
    });
    return sent;
  }
  const get = () => fetchOutside({}, "https://a.example.com/", { headers: { authorization: "Bearer t" } });

  it("is held to the rule on a hosted server alone", () => {
    const target = new URL("https://logs.internal/file?signature=secret");
    expect(() => checkedRedirect({}, target)).toThrow(
      /^A redirect was not followed, because its host name is a private one$/,
    );
    expect(checkedRedirect({ RONDO_LOCAL: "true" }, target)).toBe(target);
  });

  it("is checked at every hop, and takes the token to no other origin", async () => {
    const sent = redirectsTo("/renamed", "https://b.example.com/", "http://c.example.com/");

    await expect(get()).rejects.toThrow("it is not HTTPS");
    expect(sent).toEqual([
      ["https://a.example.com/", "Bearer t", "manual"],
      ["https://a.example.com/renamed", "Bearer t", "manual"],
      ["https://b.example.com/", null, "manual"],
    ]);
  });

  it("is not followed for ever", async () => {
    redirectsTo(...Array(20).fill("/again"));
    await expect(get()).rejects.toThrow("more than 5 times");
  });
});

describe("sealing", () => {
  const keys = (...letters) => ({ RONDO_ENCRYPTION_KEYS: letters.map((each) => each.repeat(43)).join(",") });

  it("gives any text back under any key of the list, and never seals it the same way twice", async () => {
    for (const text of ["", "\uFEFFpässword 🔑", "x".repeat(300_000)]) {
      const sealed = await seal(keys("a"), text);
      expect(await unseal(keys("b", "a"), sealed)).toBe(text);
      expect(await seal(keys("a"), text)).not.toBe(sealed);
    }
  });

  it("puts a key from the second secret first, so that the old ones need not be known", async () => {
    const both = { ...keys("a"), RONDO_ENCRYPTION_KEYS_NEW: "b".repeat(43) };
    const resealed = await reseal(both, await seal(keys("a"), "secret"));

    expect(await unseal(keys("b"), resealed)).toBe("secret");
    expect(await reseal(both, resealed)).toBeNull();
  });

  it("says whether a key is missing, malformed or wrong, or the value damaged", async () => {
    const sealed = await seal(keys("a"), "secret");

    await expect(seal({}, "secret")).rejects.toThrow("RONDO_ENCRYPTION_KEYS has no key");
    await expect(seal(keys("a", "!"), "secret")).rejects.toThrow("(number 2) that is not 32 bytes");
    await expect(unseal(keys("b"), sealed)).rejects.toThrow(`sealed with key ${sealed.split(".")[2]}`);
    await expect(unseal(keys("a"), sealed.slice(0, -4))).rejects.toThrow("are damaged");
  });
});

it.for([
  ["https://me:pass@git.example.com/a.git", "https://git.example.com/a.git"],
  ["HTTPS://token@git.example.com:8443/a.git?private_token=pass", "HTTPS://git.example.com:8443/a.git"],
  ["https://me:pa/s@s@git.example.com/a.git", "https://git.example.com/a.git"],
  ["ssh://git:pass@git.example.com/a.git", "ssh://git@git.example.com/a.git"],
  ["https://git.example.com:8443/@team/a.git", "https://git.example.com:8443/@team/a.git"],
  ["git@git.example.com:a.git", "git@git.example.com:a.git"],
])("shows the repository %s as %s", ([url, shown]) => {
  expect(withoutCredentials(url)).toBe(shown);
});

it("masks in the log what has the form of a credential", () => {
  const line = `https://me:pass@host/a ghs_1_${"a.b-".repeat(20)} https://hooks.slack.com/services/T/B/c ok`;
  expect(maskForms(line)).toBe("https://***@host/a *** https://hooks.slack.com/*** ok");
});

it("gives a new deployment its secrets, and does not bring back a setup secret that was deleted", () => {
  expect(secretsToMake(SECRETS)).toEqual(["RONDO_SETUP_SECRET", "RONDO_ENCRYPTION_KEYS"]);
  expect(secretsToMake(["RONDO_SETUP_SECRET"])).toEqual([]);
});

it("backs up every table, or lists it as left out", () => {
  const folder = new URL("../../migrations/", import.meta.url);
  const db = new DatabaseSync(":memory:");
  for (const name of readdirSync(folder)
    .filter((each) => each.endsWith(".sql"))
    .sort())
    db.exec(readFileSync(new URL(name, folder), "utf8"));
  const tables = db.prepare(
    "select name from sqlite_master where type = 'table' and name != 'sqlite_sequence'",
  );
  const backedUp = BACKED_UP.map(getTableName);

  expect(
    tables
      .all()
      .map(({ name }) => name)
      .filter((name) => backedUp.includes(name) === name in LEFT_OUT),
  ).toEqual([]);
  expect(BACKED_UP.filter((table) => !table.organization_id)).toEqual([]);
});
