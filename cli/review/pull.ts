import { readFileSync } from "node:fs";
import { z } from "zod";
import { seriesOfPull } from "../../src/core/model/repository.ts";
import type { GitHub } from "../../src/forges/github/client.ts";
import { httpErrorIn } from "../../src/retry/transient.ts";
import { type Change, forkOf, readChange } from "../../system/git/change.ts";
import { FETCH_FLAGS } from "../../system/git/git.ts";
import { UsageError } from "../usage.ts";
import { branchOf, type Checkout } from "./checkout.ts";

const sideSchema = z.object({
  sha: z.string().regex(/^[0-9a-f]+$/),
  ref: z.string(),
  repo: z.object({ full_name: z.string() }).nullish(),
});

const numberSchema = z.object({ number: z.number() });
const pullSchema = numberSchema.extend({
  title: z.string().default(""),
  body: z.string().nullish(),
  head: sideSchema,
  base: sideSchema,
});

export type Pull = z.infer<typeof pullSchema>;

function numberInActions(): number | undefined {
  const { GITHUB_REF = "", GITHUB_EVENT_PATH } = process.env;
  const inRef = /^refs\/pull\/(\d+)\//.exec(GITHUB_REF)?.[1];
  if (inRef || !GITHUB_EVENT_PATH) return inRef ? Number(inRef) : undefined;
  const event: unknown = JSON.parse(readFileSync(GITHUB_EVENT_PATH, "utf8"));
  return z.object({ pull_request: numberSchema }).safeParse(event).data?.pull_request.number;
}

async function numberOfBranch(github: GitHub, checkout: Checkout): Promise<number> {
  const branch = await branchOf(checkout);
  const query = new URLSearchParams({ head: `${github.repository.owner}:${branch}`, state: "open" });
  const [found] = await github.get(`/pulls?${query}`, z.array(numberSchema));
  if (!found) throw new UsageError(`The branch ${branch} has no open pull request. Give one's number`);
  return found.number;
}

/** The one with that number, else the one that GitHub Actions runs for, else this branch's. */
export async function findPull(github: GitHub, checkout: Checkout, given: number | undefined): Promise<Pull> {
  const number = given ?? numberInActions() ?? (await numberOfBranch(github, checkout));
  const { owner, repo } = github.repository;
  return github.get(`/pulls/${number}`, pullSchema).catch((error: unknown) => {
    if (httpErrorIn(error)?.status !== 404) throw error;
    throw new UsageError(`${owner}/${repo} has no pull request ${number}, or the token cannot see it`);
  });
}

export function seriesOf({ number, head, base }: Pull): string {
  return seriesOfPull(number, head.ref, head.repo?.full_name !== base.repo?.full_name);
}

/** As GitHub shows it, whatever is checked out. Commits that are missing are fetched. */
export async function changeOf({ git }: Checkout, { number, head, base }: Pull): Promise<Change> {
  if ((await git.commitsOf([base.sha, head.sha])).includes(null)) {
    await git.run([
      "fetch",
      ...FETCH_FLAGS,
      "--",
      "origin",
      `refs/heads/${base.ref}`,
      `refs/pull/${number}/head`,
    ]);
  }
  const fork = await forkOf(git, base.sha, head.sha);
  return readChange(git, { ref: `pull request #${number}`, base: fork, head: head.sha, tree: head.sha });
}
