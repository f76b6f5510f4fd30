import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command } from "commander";
import { errorMessage } from "../../src/retry/transient.ts";
import {
  ensureBucket,
  ensureDatabase,
  ensureSite,
  type Names,
  PRODUCTION_BRANCH,
  readNames,
} from "./resources.ts";
import {
  makeSecrets,
  missingSecrets,
  SECRETS,
  SETUP_SECRET,
  secretsToMake,
  setupSecretFile,
} from "./secrets.ts";
import { requireSubdomain } from "./subdomain.ts";
import { PAGES, perform } from "./wrangler.ts";

function say(...lines: string[]): void {
  process.stdout.write(`\n${lines.join("\n")}\n`);
}

async function rehearse(names: Names, scratch: string): Promise<void> {
  await perform(["deploy", "--dry-run"]);
  await perform(["pages", "functions", "build", "--outdir", scratch], PAGES);
  say(
    "Both bundles build, and nothing was sent. Without --dry-run, this would:",
    "  check that the account has a workers.dev subdomain",
    `  create the D1 database ${names.database} if it is missing, and apply its new migrations`,
    `  create the R2 bucket ${names.bucket} if it is missing`,
    `  deploy the Worker ${names.worker}, with a new ${SECRETS.join(" and ")} if it has none`,
    `  create the Pages site ${names.site} if it is missing, and deploy the dashboard`,
  );
}

/** New secrets go up with the code, so the Worker never runs without them. Wrangler keeps those that it has. */
async function deployWorker(secrets: string[], setupFile: string, scratch: string): Promise<void> {
  if (secrets.length === 0) return perform(["deploy"]);

  const file = join(scratch, "secrets.json");
  writeFileSync(file, JSON.stringify(makeSecrets(secrets, setupFile)), { mode: 0o600 });
  await perform(["deploy", "--secrets-file", file]);
  // Wrangler also exits with 0 when one of its questions was answered with no.
  if ((await missingSecrets()).length > 0) throw new Error("The Worker was not deployed");
}

function nextStep(url: string, setupFile: string): string[] {
  const claim = `  rondo login ${url} --claim`;
  if (existsSync(setupFile)) return [`${claim} < '${setupFile.replaceAll("'", "'\\''")}'`];
  return [
    claim,
    "",
    `It needs ${SETUP_SECRET}. If that is lost, set another: npx wrangler secret put ${SETUP_SECRET}`,
  ];
}

/** In this order, the Worker finds its tables, and the site its Worker. */
async function deploy(names: Names, scratch: string): Promise<void> {
  say("== The account");
  await requireSubdomain(names.account);

  say(`== The D1 database ${names.database}`);
  const setupFile = setupSecretFile(await ensureDatabase(names.database));
  await perform(["d1", "migrations", "apply", names.database, "--remote", "--force"]);

  say(`== The R2 bucket ${names.bucket}`);
  await ensureBucket(names.bucket);

  say(`== The Worker ${names.worker}`);
  const missing = await missingSecrets();
  const secrets = secretsToMake(missing);
  await deployWorker(secrets, setupFile, scratch);

  say(`== The Pages site ${names.site}`);
  const url = await ensureSite(names.site);
  await perform(["pages", "deploy", "--branch", PRODUCTION_BRANCH, "--commit-dirty=true"], PAGES);

  if (missing.includes(SETUP_SECRET) && !secrets.includes(SETUP_SECRET)) {
    const remedy = `To allow that, run: npx wrangler secret put ${SETUP_SECRET}`;
    return say(`Rondo is at ${url}. It has no ${SETUP_SECRET}, so nobody can claim it.`, remedy);
  }
  say(`Rondo is at ${url}. If it has no owner yet, claim it:`, "", ...nextStep(url, setupFile));
}

const { dryRun } = new Command("npm run deploy --")
  .description("Set up or update Rondo on your Cloudflare account. Log in first, with `npx wrangler login`")
  .option("--dry-run", "build everything and print the steps. It needs no account")
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse()
  .opts<{ dryRun?: boolean }>();

const scratch = mkdtempSync(join(tmpdir(), "rondo-deploy-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
try {
  // Without the `--` before it, npm takes the flag for itself. It must not then deploy.
  const isRehearsal = dryRun || process.env.npm_config_dry_run === "true";
  await (isRehearsal ? rehearse : deploy)(await readNames(), scratch);
} catch (error) {
  process.stderr.write(
    `\nerror: ${errorMessage(error)}\n\nPut that right, and run it again. See docs/operate/deploy.md.\n`,
  );
  process.exitCode = 1;
}
