import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { MASK, Masker } from "../../runner/secrets/mask.ts";
import { setUpFleet } from "./fleet.js";

const DEPLOY_TOKEN = "deploy-0123456789abcdefghijklmnopqrstuvwxyz";
const env = {
  DEPLOY_TOKEN,
  DATABASE_URL: "postgres://app:database-password@db/app",
  EDITOR: "ordinary-value",
};
const fleet = setUpFleet({ runner: { env } });

async function allThatLeft(session) {
  const { rondo } = fleet;
  return JSON.stringify([
    await session.text(),
    await session.view(),
    await rondo.events(session.id),
    await rondo.messages(session.id),
    await rondo.data("GET", `/sessions/${session.id}/diff`),
  ]);
}

describe.concurrent("secrets", () => {
  it("are masked in the transcript, the summary, a check's output and a diff that is cut short", async () => {
    const script = `echo $TURN > n; echo "$DEPLOY_TOKEN $DATABASE_URL $EDITOR"; cat .env >&2
      [ $TURN = 1 ] || { mark second; gate go; git reset -q --hard origin/main; echo 2 > n; exit; }
      for name in a b; do yes "$DEPLOY_TOKEN" | head -15000 > $name; done`;
    const { checkout, spawn } = await fleet.addProject(script, {
      symlinks: [{ source: ".env", target: ".env" }],
      checks: ['echo "check saw $DEPLOY_TOKEN"; [ -e checked ] || ! touch checked'],
    });
    writeFileSync(join(checkout, ".env"), 'STRIPE_SECRET="linked-file-secret"\n');
    const session = await spawn();
    await session.marked("second");
    const early = await allThatLeft(session);
    session.open("go");
    await session.waitFor("Done");

    const left = early + (await allThatLeft(session));
    expect(left).not.toMatch(/deploy-0123|database-password|linked-file-secret/);
    expect(left).toContain("[masked] postgres://app:[masked]@db/app ordinary-value");
    expect(session.prompts()[2]).toContain("check saw [masked]");
    expect(left).toContain('+[masked]\\n","truncated":true');
  });

  it("are masked when they are split across writes, and across the pieces of a long line", async () => {
    const script = `echo x > x
      printf %s "$DEPLOY_TOKEN" | cut -c1-20 | tr -d '\\n'; sleep 0.3; printf '%s\\n' "$DEPLOY_TOKEN" | cut -c21-
      head -c 15980 /dev/zero | tr '\\0' x; echo "$DEPLOY_TOKEN"`;
    const session = await (await fleet.addProject(script)).spawn();
    await session.waitFor("Done");
    const left = await allThatLeft(session);
    expect(left).toContain("xxxx[masked]");
    expect(left).not.toMatch(/deploy-0|stuvwxyz/);
  });

  it("of the runner are not in the agent's environment, and are masked if it finds them", async () => {
    const file = join(fleet.runner.dataDir, "membership.json");
    const session = await (await fleet.addProject(`echo x > x; mark env "$(env)"; cat '${file}'`)).spawn();
    await session.waitFor("Done");

    const { token } = JSON.parse(readFileSync(file, "utf8"));
    expect(await session.marked("env")).toContain(DEPLOY_TOKEN);
    expect(await session.marked("env")).not.toMatch(/rondo_(runner|user|join)_/);
    expect(await session.text()).toContain('"token":"[masked]"');
    expect(await allThatLeft(session)).not.toContain(token);
  });
});

describe("the masker", () => {
  it("lets at most seven characters of a secret through, however the text is cut", async () => {
    const secret = fc.stringMatching(/^[0-9]{8,60}$/);
    const filler = fc.stringMatching(/^[a-z ]{0,30}$/);
    const sizes = fc.array(fc.integer({ min: 1, max: 25 }), { minLength: 1 });
    await fc.assert(
      fc.property(secret, filler, filler, sizes, (digits, before, after, cuts) => {
        const mask = new Masker([digits]).stream();
        let output = "";
        for (let rest = before + digits + after, index = 0; rest !== ""; index++) {
          const size = cuts[index % cuts.length];
          output += mask(rest.slice(0, size));
          rest = rest.slice(size);
        }
        expect(output.replace(/\D/g, "").length).toBeLessThan(8);
        expect(output.replaceAll(MASK, "").replace(/\d/g, "")).toBe(before + after);
      }),
      { numRuns: 2000 },
    );
  });

  it("knows a secret in a URL, in JSON and line by line", () => {
    const masker = new Masker(['pass word/"1"', "first-line\nsecond-line", "short"]);
    expect(masker.mask('pass%20word%2F%221%22 pass word/\\"1\\" second-line short')).toBe(
      "[masked] [masked] [masked] short",
    );
  });
});
