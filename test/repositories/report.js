import { readFileSync } from "node:fs";
import { join } from "node:path";
import { titleOf } from "./draw.js";

const MAX_EXAMPLES = 5;
const MAX_SEEDS = 30;
const MAX_DETAIL = 300;

const section = (title, text) => `--- ${title}\n${text.trimEnd()}\n`;

/** The whole story of one case, for somebody who debugs it. */
export async function accountOf(rondo, scene, { diary, played: { session, events, refusal } }) {
  const script = (path) => section(join(scene.dir, path), readFileSync(join(scene.dir, path), "utf8"));
  const transcript = session ? await rondo.transcript(session.id) : [];
  const { status, detail, attention, workspace_path } = session ?? {};
  return [
    section("The project", JSON.stringify(scene.project, null, 2)),
    ...["fixture.sh", "agent/first.sh", "agent/second.sh", "agent/mend.sh", "agent/diary"].map(script),
    ...diary.prompts.map((prompt, index) => section(`Prompt ${index + 1}`, prompt)),
    section("The transcript", transcript.map(({ text }) => text).join("\n")),
    section("The events", events.map(({ event_type, message }) => `${event_type}: ${message}`).join("\n")),
    section(
      "The session at rest",
      refusal ?? JSON.stringify({ status, detail, attention, workspace_path }, null, 2),
    ),
  ].join("\n");
}

/** The kinds that most often go with a problem, as "name 3/4": it occurred in three of the four cases with that kind. */
function suspects(failed, results) {
  const countIn = (list, name) => list.filter(({ drawn }) => drawn.tags.has(name)).length;
  const names = new Set(failed.flatMap(({ drawn }) => drawn.kinds.map(({ name }) => name)));
  const counts = [...names].map((name) => ({
    name,
    bad: countIn(failed, name),
    all: countIn(results, name),
  }));
  const score = ({ bad, all }) => bad / (all + 1);
  counts.sort((one, other) => score(other) - score(one));
  return counts.slice(0, MAX_EXAMPLES).map(({ name, bad, all }) => `${name} ${bad}/${all}`);
}

/** The problems by kind, each with its smallest cases first. */
export function problemsByKind(results) {
  const kinds = new Set(results.flatMap(({ problems }) => problems.map(({ kind }) => kind)));
  return [...kinds].sort().flatMap((kind) => {
    const ofKind = ({ problems }) => problems.find((problem) => problem.kind === kind);
    const failed = results
      .filter(ofKind)
      .sort((one, other) => one.drawn.kinds.length - other.drawn.kinds.length);
    const others = failed.slice(MAX_EXAMPLES, MAX_EXAMPLES + MAX_SEEDS).map(({ drawn }) => drawn.seed);
    return [
      `PROBLEM ${kind}: ${failed.length} of ${results.length} cases. Most often with ${suspects(failed, results).join(", ")}`,
      ...failed
        .slice(0, MAX_EXAMPLES)
        .flatMap((result) => [
          `  seed ${result.drawn.seed} (${titleOf(result.drawn)})`,
          `      ${ofKind(result).detail.replace(/\s+/g, " ").slice(0, MAX_DETAIL)}`,
        ]),
      ...(others.length > 0 ? [`  also seeds ${others.join(" ")}`] : []),
    ];
  });
}
