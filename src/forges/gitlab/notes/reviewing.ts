import { z } from "zod";
import { MARKER_START } from "../../../core/model/text/markdown.ts";
import { httpErrorIn } from "../../../retry/transient.ts";
import type { FileDiff, NewReview, Post } from "../../forge.ts";
import { type GitLab, withoutQuickActions } from "../client.ts";
import { withTrustedBots } from "../people.ts";
import { conversationOf } from "./notes.ts";
import { listDiscussions } from "./threads.ts";

const diffsSchema = z.array(
  z.object({ old_path: z.string(), new_path: z.string(), diff: z.string().nullish() }),
);

const refsSchema = z.object({
  diff_refs: z.object({ base_sha: z.string(), start_sha: z.string(), head_sha: z.string() }).nullish(),
});

function readDiffs(gitlab: GitLab, pull: string): Promise<z.infer<typeof diffsSchema>> {
  return gitlab.list(`/merge_requests/${pull}/diffs`, diffsSchema);
}

export async function listDiffs(gitlab: GitLab, pull: string): Promise<FileDiff[]> {
  return (await readDiffs(gitlab, pull)).map(({ new_path, diff }) => ({
    path: new_path,
    blob: null,
    patch: diff || null,
  }));
}

/** GitLab has no route for a review as a whole. Rondo's is a note, with a thread for each finding. */
export async function listReviews(gitlab: GitLab, pull: string): Promise<Post[]> {
  const notes = await conversationOf(gitlab, { id: pull, onPull: true }).list();
  return withTrustedBots(
    gitlab,
    notes.filter(({ body }) => body.startsWith(`${MARKER_START}review:`)),
  );
}

/** The number that a line of the new file had in the old one. Null for a line that was added. */
function oldLineOf(patch: string, line: number): number | null {
  let [before, after] = [0, 0];
  for (const text of patch.split("\n")) {
    const start = /^@@ -(\d+)\S* \+(\d+)/.exec(text);
    if (start) [before, after] = [Number(start[1]), Number(start[2])];
    if (text[0] === " " && after === line) return before;
    if (text[0] === " " || text[0] === "-") before += 1;
    if (text[0] === " " || text[0] === "+") after += 1;
  }
  return null;
}

/** Each part is a request of its own, so a part that an earlier attempt has posted is left out. */
export async function submitReview(gitlab: GitLab, pull: string, review: NewReview): Promise<boolean> {
  const path = `/merge_requests/${pull}`;
  const postOnce = async (route: string, body: string, position?: object): Promise<void> => {
    const stored = withoutQuickActions(body).trim();
    const findResult = async (): Promise<unknown> =>
      (await listDiscussions(gitlab, pull)).find(({ notes }) => notes[0]?.body.trim() === stored);
    if (await findResult()) return;
    await gitlab.write("POST", `${path}/${route}`, { body, position }, z.unknown(), { findResult });
  };

  if (review.comments.length > 0) {
    const [{ diff_refs: refs }, diffs] = await Promise.all([
      gitlab.getOnce(path, refsSchema),
      readDiffs(gitlab, pull),
    ]);
    if (refs?.head_sha !== review.head) return false;
    try {
      for (const { path: new_path, last: new_line, body } of review.comments) {
        const file = diffs.find((each) => each.new_path === new_path);
        // A line that is unchanged must be named on both sides.
        const old_line = oldLineOf(file?.diff ?? "", new_line) ?? undefined;
        const place = { new_path, old_path: file?.old_path ?? new_path, new_line, old_line };
        await postOnce("discussions", body, { position_type: "text", ...refs, ...place });
      }
    } catch (error) {
      if (httpErrorIn(error)?.status === 400) return false;
      throw error;
    }
  }
  await postOnce("notes", review.body);
  return true;
}
