import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { workEnvironment } from "../../runner/environment.ts";
import { Git } from "../../runner/workspaces/git.ts";
import { findCheckout } from "../../runner/workspaces/repository/source.ts";
import { type Remark, surveyCheckout, surveySigning } from "../../runner/workspaces/repository/survey.ts";
import type { ProjectConfig } from "../../src/core/model/settings/schema.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { probe } from "../probe.ts";
import type { Finding } from "./finding.ts";

async function survey(project: ProjectConfig): Promise<Remark[]> {
  const env = workEnvironment(process.env, null);
  const { path } = project;
  if (path) {
    const { output } = await probe("git", ["-C", path, "rev-parse", "--git-dir"]);
    const checkout = output === null ? null : findCheckout(path);
    if (!checkout) throw new Error(`${path} is not a git repository. Correct \`path\`, or leave it out`);
    return [
      { topic: "path", level: "fine", text: path },
      ...(await surveyCheckout(new Git(checkout, env), project)),
    ];
  }
  // The runner's own clone has the machine's settings and no others, as a new repository does.
  const git = new Git(mkdtempSync(join(tmpdir(), "rondo-doctor-")), env);
  try {
    await git.run(["init", "--bare", "--quiet"]);
    return await surveySigning(git);
  } finally {
    rmSync(git.cwd, { recursive: true, force: true });
  }
}

/** What a session would find in the repository that its workspace is made from. */
export async function checkCheckout(project: ProjectConfig, onError: Finding["status"]): Promise<Finding[]> {
  const remarks = await survey(project).catch((error: unknown): Remark[] => [
    { topic: project.path ? "path" : "git", level: "fault", text: errorMessage(error) },
  ]);
  const statuses = { fine: "ok", limit: "warn", fault: onError } as const;
  return remarks.map(({ topic, level, text }) => ({
    name: `${project.name}: ${topic}`,
    status: statuses[level],
    detail: text,
  }));
}
