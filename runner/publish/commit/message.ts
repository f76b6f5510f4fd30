import { conform, conformOwn } from "../../../src/core/model/convention/subject.ts";
import { closingNothing } from "../../../src/core/model/text/markdown.ts";
import { readable } from "../../../system/git/names.ts";
import { authorships } from "../../workspaces/contents/history.ts";
import { unpublishedCommits } from "../publication.ts";
import type { Publication, Stop } from "../step.ts";

/** The subject of Rondo's own commit: the agent's title unless the branch has that already, or else the server's. */
export async function subjectFor(publication: Publication, paths: string[]): Promise<string> {
  const { workspace, spec, base, customs, said } = publication;
  const names = paths.map(readable);
  if (said.result?.title) {
    const title = closingNothing(conformOwn(said.result.title, customs.convention, names));
    const subjects = await workspace.git.lines(["log", "--format=%s", `${base}..HEAD`, "--"]);
    if (!subjects.includes(title)) return title;
  }
  return conform(spec.commit_message, customs.convention, names);
}

function creditsIn({ co_author }: Publication["spec"]): string[] {
  return co_author ? [`Co-authored-by: ${co_author}`] : [];
}

/** The message of Rondo's own commit. Git adds the sign-off. */
export async function messageFor(publication: Publication, paths: string[]): Promise<string> {
  return [await subjectFor(publication, paths), ...creditsIn(publication.spec)].join("\n\n");
}

/**
 * Adds the credit and the committer's sign-off to each commit of the agent's that lacks them, which saves a turn. The
 * commits keep their trees, authors and dates, and the hooks see them afterwards.
 */
export async function addTrailers(publication: Publication): Promise<Stop | null> {
  const { workspace, spec, rules, overrides } = publication;
  if (!spec.sign_off && !spec.co_author) return null;
  const { git, record } = workspace;
  const head = await workspace.head();
  const commits = (await unpublishedCommits(publication, head)).reverse();
  const authors = await authorships(git, commits);
  const settings = overrides.flatMap((setting) => ["-c", setting]);
  const committer = (await git.run([...settings, "var", "GIT_COMMITTER_IDENT"])).replace(/>.*$/, ">");
  const trailers = [...creditsIn(spec), ...(spec.sign_off ? [`Signed-off-by: ${committer}`] : [])];

  const rewritten = new Map<string, string>();
  for (const commit of commits) {
    const format = "--format=format:%P%x00%an%x00%ae%x00%ad%x00%B";
    const fields = await git.run(["log", "-1", "--no-mailmap", "--date=raw", format, commit, "--"]);
    const [parents = "", name = "", email = "", date = "", message = ""] = fields.split("\0");
    const author = authors.get(commit);
    const isOwn = author !== undefined && !record.othersCommits?.includes(author);
    const missing = trailers.filter((trailer) => !message.split("\n").includes(trailer));
    const isDue = isOwn && missing.length > 0;
    const formerParents = parents.split(" ").filter(Boolean);
    if (!isDue && !formerParents.some((parent) => rewritten.has(parent))) continue;

    const addition = [
      "interpret-trailers",
      "--no-divider",
      ...missing.flatMap((trailer) => ["--trailer", trailer]),
    ];
    const text = isDue ? await git.run(addition, `${message}\n`) : message;
    const flags = formerParents.flatMap((parent) => ["-p", rewritten.get(parent) ?? parent]);
    const asAuthor = git.with({ GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email, GIT_AUTHOR_DATE: date });
    const signing = rules.signs ? "-S" : "--no-gpg-sign";
    const made = [...settings, "commit-tree", signing, ...flags, `${commit}^{tree}`];
    rewritten.set(commit, await asAuthor.run(made, `${text.trimEnd()}\n`));
  }
  const tip = rewritten.get(head);
  if (tip) await git.run(["update-ref", "-m", "commit (amend): Add trailers", "HEAD", tip, head]);
  return null;
}
