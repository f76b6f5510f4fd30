import { isDeepStrictEqual } from "node:util";
import { git } from "../support/git.js";
import { CENTS_PER_TURN, readDiary } from "./diary.js";

const ONCE = ["SessionSpawned", "PrCreated", "PrMerged", "SessionCleaned"];
const NEVER = ["SessionExited", "ReactionEscalated"];

const dollars = (turns) => ((turns * CENTS_PER_TURN) / 100).toFixed(2);

/** Holds Rondo's record against the forge's and against the agents' diaries. Resolves to `{ problems, counts }`. */
export async function audit(world, team) {
  const { server, forge, service, runners, size } = world;
  const problems = [];
  const checker = (subject) => (what, found, wanted) => {
    if (isDeepStrictEqual(found, wanted)) return;
    problems.push(`${subject}: ${what}: ${JSON.stringify(found)}, and not ${JSON.stringify(wanted)}`);
  };
  const counts = {
    merged: 0,
    "merges that the forge had not recorded": 0,
    turns: 0,
    commits: 0,
    comments: 0,
    "CI failures": 0,
    "review comments": 0,
    notes: 0,
  };

  for (const repo of team.repos) {
    const items = team.items.filter((item) => item.repo === repo);
    const onMain = new Set(git(repo.barePath, "rev-list", "main").split("\n"));
    const merges = git(repo.barePath, "log", "--format=%P", "--first-parent", "--merges", "main");
    const mergedHeads = merges.match(/\w+$/gm) ?? [];
    const pulls = await repo.pulls();
    checker(repo.name)("pull requests", pulls.length, items.length);
    checker(repo.name)("merge commits", mergedHeads.length, items.length);

    for (const item of items.filter(({ id }) => id)) {
      const diary = readDiary(world.diaries, item.id);
      const check = checker(item.id);
      checkAgent(check, item, diary);
      check(
        "merges of the green and approved commit",
        mergedHeads.filter((sha) => sha === item.accepted).length,
        1,
      );
      // Rondo explains in one comment why it has closed a pull request whose merge the forge has not recorded.
      item.isUnrecorded = item.isMerged && !(await repo.pull(item.pull)).merged;
      const comments = await checkRepository(check, item, diary, onMain);
      await checkRecord(check, server, item, diary);

      counts.merged += Number(item.isMerged);
      counts["merges that the forge had not recorded"] += Number(item.isUnrecorded);
      counts.turns += diary.prompts.length;
      counts.commits += diary.commits.length;
      counts.comments += comments;
      counts["CI failures"] += Number(item.tags.broken !== null);
      counts["review comments"] += Number(item.tags.remark !== null);
      counts.notes += Number(item.tags.note !== null);
    }
  }

  counts[`requests to ${forge.title}'s API`] = service.requests.length;

  const check = checker("In all");
  check("merged", counts.merged, size);
  check("sessions", (await server.data("GET", "/sessions?all=true&limit=5000")).length, size);
  check("cost", (await server.data("GET", "/costs")).total.cost_usd, dollars(counts.turns));
  check("the ledger balances", (await server.data("GET", "/ledger")).balanced, true);
  check(`requests that ${forge.title} would refuse`, service.violations, []);
  for (const runner of runners) {
    checker(runner.name)("is running", runner.isRunning(), true);
    checker(runner.name)("jobs and workspaces left", runner.leftovers(), []);
  }
  return { problems, counts };
}

function checkAgent(check, { tags }, { prompts, overlaps }) {
  check("turns that began during another", overlaps, 0);
  const tagsOf = (prompt) => [...new Set(prompt.match(/\w+#\d+/g))];
  check(
    "what the agent was told",
    prompts.flatMap(tagsOf).sort(),
    Object.values(tags).filter(Boolean).sort(),
  );
  check("turns with nothing new", prompts.filter((prompt) => tagsOf(prompt).length === 0).length, 0);
}

/** Resolves to the number of comments that Rondo has written. */
async function checkRepository(check, item, { prompts, commits }, onMain) {
  const { repo, id, issue, pull, thread, tags } = item;
  check(
    "commits that main lacks",
    commits.filter((sha) => !onMain.has(sha)),
    [],
  );
  const leftovers = (await repo.file(`${id}.txt`))?.match(/^leftover \d+$/gm);
  check(
    "uncommitted work on main",
    leftovers,
    prompts.map((_, index) => `leftover ${index + 1}`),
  );
  const onIssue = await repo.comments(issue);
  const onLines = pull ? await repo.reviewComments(pull) : [];
  const replies = onLines.filter((comment) => comment.id !== thread);
  check("the issue's state", (await repo.issue(issue)).state, "closed");
  check("comments on the issue", onIssue.length, 1);
  check(
    "comments on the pull request",
    pull && (await repo.comments(pull)).length,
    Number(item.isUnrecorded),
  );
  check(
    "the threads of the replies",
    replies.map(({ in_reply_to_id }) => in_reply_to_id),
    tags.remark ? [thread] : [],
  );
  return onIssue.length + replies.length;
}

async function checkRecord(check, server, { id, tags }, { prompts }) {
  const { status, detail, cost_usd, metrics } = await server.session(id);
  check(`status (${detail})`, status, "Merged");
  check("turns", metrics.turns, prompts.length);
  check("cost", cost_usd, dollars(prompts.length));

  const events = await server.events(id);
  const ofType = (type) => events.filter(({ event_type }) => event_type === type);
  for (const type of ONCE) check(`${type} events`, ofType(type).length, 1);
  for (const type of NEVER)
    check(
      `${type} events`,
      ofType(type).map(({ message }) => message),
      [],
    );
  const changes = ofType("StatusChanged").map(({ data }) => data);
  check(
    "gaps in the statuses",
    changes.slice(1).filter(({ from }, index) => from !== changes[index].to),
    [],
  );

  const states = (await server.messages(id)).map(({ state }) => state);
  check(
    "messages",
    states,
    Object.values(tags)
      .filter(Boolean)
      .map(() => "delivered"),
  );

  const said = (await server.transcript(id)).filter(({ kind }) => kind !== "prompt").map(({ text }) => text);
  const lines = prompts.flatMap((_, index) =>
    ["begins", "ends"].map((word) => `agent: turn ${index + 1} ${word}`),
  );
  check("the transcript", said.join("\n").match(/^agent: .*$/gm), lines);
  const diff = await server.request("GET", `/sessions/${id}/diff`);
  check("the diff has the last turn", diff.body.data?.patch.includes(`+leftover ${prompts.length}`), true);
}
