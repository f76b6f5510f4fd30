/** Looks at a checkout as the runner would, for `rondo doctor`. It changes no file, branch or setting there. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { ProjectConfig } from "../../../src/core/model/settings/schema.ts";
import { errorMessage } from "../../../src/retry/transient.ts";
import { type Git, gitFailure } from "../../../system/git/git.ts";
import { missingFilters } from "../contents/doubtful.ts";
import { trackingRef } from "../workspace.ts";
import { fallbackIdentity } from "./identity.ts";
import { missingLfsSettings, usesLfs } from "./lfs.ts";
import { findRemote } from "./origin.ts";
import { findSigningFault, readRules } from "./rules.ts";
import { unfetchedSubmodule } from "./submodules.ts";

export interface SurveyRemark {
  topic: string;
  /** With a `fault`, sessions are refused. With a `limit`, they work, but not in every way. */
  level: "fine" | "limit" | "fault";
  text: string;
}

const REMOTE_PATIENCE_MS = 20_000;

export async function surveySigning(git: Git): Promise<SurveyRemark[]> {
  const rules = await readRules(git, git.cwd);
  if (!rules.signs) return [];
  const fault = await findSigningFault(git.with(await fallbackIdentity(git, {})), rules);
  return [{ topic: "signing", level: fault ? "fault" : "fine", text: fault ?? "Commits are signed" }];
}

async function surveyHooks(git: Git, { git_hooks }: ProjectConfig): Promise<SurveyRemark[]> {
  const { hooks } = await readRules(git, git.cwd);
  if (hooks === null) return [];
  const text = git_hooks
    ? `Rondo's commits and pushes run the hooks in ${hooks}`
    : `git_hooks is false, so Rondo skips the hooks in ${hooks}`;
  return [{ topic: "hooks", level: "fine", text }];
}

async function surveyLfs(git: Git, base: string): Promise<SurveyRemark[]> {
  if (!(await usesLfs(git, [base]))) return [];
  const fault = await missingLfsSettings(git).then(() => null, errorMessage);
  return [{ topic: "LFS", level: fault ? "fault" : "fine", text: fault ?? "git-lfs is installed" }];
}

async function surveyEncryption(git: Git, base: string): Promise<SurveyRemark[]> {
  const lines = (await git.ask(["grep", "-h", "-E", "^[^#].*filter=", base, "--", "*.gitattributes"])) ?? "";
  const filters = Array.from(lines.matchAll(/\sfilter=(\S+)/g), ([, name = ""]) => name);
  return [...(await missingFilters(git, filters))].map((filter) => ({
    topic: "encryption",
    level: "limit",
    text: `The filter ${filter} is not set up here, so no file that it covers is pushed. Unlock the checkout`,
  }));
}

/** Only the submodules that the checkout has are needed. */
async function surveySubmodules(git: Git, { submodules }: ProjectConfig): Promise<SurveyRemark[]> {
  const remarks: SurveyRemark[] = [];
  for (const [key, url] of submodules ? await git.settings("^submodule\\..*\\.url$") : []) {
    try {
      await git.until(AbortSignal.timeout(REMOTE_PATIENCE_MS)).run(["ls-remote", "--", url, "HEAD"]);
    } catch (error) {
      const text = unfetchedSubmodule(
        key.slice("submodule.".length, -".url".length),
        gitFailure(error).message,
      );
      // A runner may get a token for it from the server, which this command has not asked.
      remarks.push({ topic: "submodules", level: /^https?:/.test(url) ? "limit" : "fault", text });
    }
  }
  return remarks;
}

export async function surveyCheckout(git: Git, project: ProjectConfig): Promise<SurveyRemark[]> {
  const { repo, default_branch: branch, scm_config } = project;
  const remote = await findRemote(git, repo, scm_config !== undefined);
  const [fetched, local, head] = await git.commitsOf([
    trackingRef(branch, remote?.tracking),
    `refs/heads/${branch}`,
    "HEAD",
  ]);
  const base = fetched ?? local ?? head;
  const remarks: SurveyRemark[] = [];
  if (remote === null)
    remarks.push({ topic: "remote", level: "fine", text: "The checkout has none, so branches stay in it" });
  if (remote && remote.tracking !== "origin")
    remarks.push({
      topic: "remote",
      level: "fine",
      text: `origin is another repository, so branches are pushed to ${repo}`,
    });

  return [
    ...remarks,
    ...(await surveySigning(git)),
    ...(await surveyHooks(git, project)),
    ...(base ? [...(await surveyLfs(git, base)), ...(await surveyEncryption(git, base))] : []),
    ...(existsSync(join(git.cwd, ".gitmodules")) ? await surveySubmodules(git, project) : []),
  ];
}
