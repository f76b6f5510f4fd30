import { FORGES } from "./forges.js";
import { playPlan, playStory, setStage } from "./story.js";

const INTRODUCTION = `Rondo takes an issue to a merged pull request, with no network and no account.

  Real       Rondo's server, runner and dashboard, the Claude Code binary, git,
             and the sample repository's tests, which CI runs on every push.
  Scripted   The model's replies (so the cost is made up), the maintainer and the reviewer.`;

const UNTOLD = ["ActivityChanged", "StatusChanged"];

/** Prints Rondo's events as they happen. `narrate` first catches up, so that the order is true. */
function startNarrator(rondo) {
  let after = 0;
  let telling = Promise.resolve();

  async function tellEvents() {
    for (const { seq, event_type, message } of await rondo.data("GET", `/events?after=${after}`)) {
      after = seq;
      if (!UNTOLD.includes(event_type)) console.log(`    ${event_type.padEnd(24)}${message.split("\n")[0]}`);
    }
  }

  function catchUp() {
    telling = telling.then(tellEvents).catch((error) => console.error(error.message));
    return telling;
  }

  const timer = setInterval(catchUp, 250);
  return {
    narrate: (text) => catchUp().then(() => console.log(`\n${text}`)),
    stop() {
      clearInterval(timer);
      return telling;
    },
  };
}

async function run(stage, forge, narrator, once) {
  const { rondo, service, repo } = stage;
  const link = `${rondo.url}/#token=${rondo.token}`;
  console.log(
    stage.sandbox
      ? "The agent runs in a sandbox, with no key and no token."
      : "No sandbox works on this machine, so the agent runs without one. `rondo doctor` says why.",
  );
  console.log(`Watch it live: ${link}`);
  const invitation = forge.invitation(service, repo);
  process.stdout.write(invitation);

  const { id, pr_number: number, metrics } = await playStory(stage, narrator.narrate);
  const { merged, body } = await repo.pull(number);
  if (!merged) throw new Error(`Pull request #${number} is not merged`);
  await narrator.narrate("The pull request's description ends with:\n");
  console.log(/### Evidence[\s\S]*Cost:.*/.exec(body)[0].replace(/^(?=.)/gm, "    "));
  await narrator.narrate(
    `Pull request #${number} is merged after ${metrics.turns} turns. slug.js on main:\n`,
  );
  console.log((await repo.file("slug.js", "main")).replace(/^(?=.)/gm, "    "));

  const planned = await playPlan(stage, narrator.narrate);
  if (!(await repo.pull(planned)).merged) throw new Error(`Pull request #${planned} is not merged`);
  await narrator.narrate(`Pull request #${planned} is merged, with both of its plan's tasks.\n`);
  if (once) return;

  console.log(`${invitation}Still running, until Ctrl+C removes it all. Open ${link}
or, in another terminal:

  export RONDO_URL=${rondo.url} RONDO_TOKEN=${rondo.token}
  dist/rondo.js session info ${id}
  dist/rondo.js logs ${id}
  dist/rondo.js plan list --all`);
  await rondo.server.done;
}

const flags = process.argv.slice(2);
if (flags.some((flag) => !["--once", "--gitea"].includes(flag))) {
  console.error("Usage: npm run demo [-- [--gitea] [--once]]");
  process.exit(2);
}

const once = flags.includes("--once");
const forge = flags.includes("--gitea") ? FORGES.gitea : FORGES.github;
const interrupted = new Promise((resolve) => {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => resolve(once ? 1 : 0));
});

console.log(`${INTRODUCTION}\n  ${forge.introduction}\n`);
const stage = await setStage(forge);
const narrator = startNarrator(stage.rondo);
const played = run(stage, forge, narrator, once).then(() => 0);
const code = await Promise.race([played, interrupted]).catch((error) => {
  console.error(`\nThe demo failed. ${error.message}`);
  return 1;
});

await narrator.stop();
await stage.stop();
process.exit(code);
