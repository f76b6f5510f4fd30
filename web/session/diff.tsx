import parseDiff, { type Change, type File } from "parse-diff";
import { memo, type ReactNode } from "react";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { stripControl } from "../../src/core/model/text/outside.ts";
import { counted } from "../../src/core/review/findings/summary.ts";
import { idParam, useRead } from "../api/read.ts";
import { Fold } from "../ui/fold.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import { each } from "../ui/text.tsx";
import "./diff.css";

/** The files past this many changed lines are folded at first. */
const OPEN_LINES = 1500;

function nameOf({ from, to, deleted, new: isNew }: File): string {
  if (deleted) return `${from} (deleted)`;
  if (isNew) return `${to} (new)`;
  return from === to ? `${to}` : `${from} → ${to}`;
}

function drawLine(change: Change): ReactNode {
  const number = change.type === "normal" ? change.ln2 : change.ln;
  const isRemark = change.content.startsWith("\\");
  return (
    <div data-type={isRemark ? "hunk" : change.type} data-number={isRemark ? undefined : number}>
      {stripControl(change.content)}
    </div>
  );
}

function Lines({ file }: { file: File }): ReactNode {
  if (file.chunks.length === 0)
    return <p className="muted">No lines to show: it is binary, large or only moved.</p>;
  return file.chunks.map(({ content, changes }) => (
    <div key={content} className="hunk mono">
      <div data-type="hunk">{stripControl(content)}</div>
      {each(changes, drawLine)}
    </div>
  ));
}

function Counts({ files }: { files: File[] }): ReactNode {
  return (
    <span className="diff-counts">
      <span data-tone="good">+{files.reduce((sum, { additions }) => sum + additions, 0)}</span>{" "}
      <span data-tone="bad">−{files.reduce((sum, { deletions }) => sum + deletions, 0)}</span>
    </span>
  );
}

const Patch = memo(function Patch({ patch }: { patch: string }): ReactNode {
  const files = parseDiff(patch);
  let lines = 0;
  return (
    <div className="diff">
      <p className="muted">
        {counted(files.length, "file")} changed <Counts files={files} />
      </p>
      {files.map((file) => {
        lines += file.additions + file.deletions;
        const summary = (
          <>
            <strong>{stripControl(nameOf(file))}</strong>
            <Counts files={[file]} />
          </>
        );
        return (
          <Fold key={nameOf(file)} summary={summary} isOpenAtFirst={lines <= OPEN_LINES}>
            {() => <Lines file={file} />}
          </Fold>
        );
      })}
    </div>
  );
});

export function DiffView({ session: { id, turn } }: { session: SessionView }): ReactNode {
  const query = useRead(["diff", id], (client) => client.sessions[":id"].diff.$get(idParam(id)), {
    poll: turn === "running",
  });
  return (
    <Loaded query={query} what="the diff">
      {(diff) =>
        diff?.patch ? (
          <>
            <Patch patch={diff.patch} />
            {diff.truncated && (
              <p className="outdated">This is the first megabyte. The branch has the rest.</p>
            )}
          </>
        ) : (
          <Notice title="No changes to show">
            <p>
              They appear as the agent makes them, unless the project has <code>checkpoints: false</code>.
            </p>
          </Notice>
        )
      }
    </Loaded>
  );
}
