import { type ReactNode, useMemo } from "react";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { isFinal } from "../../src/core/model/status.ts";
import { useTranscript } from "../api/history.ts";
import { Log } from "../ui/log.tsx";
import { Notice, Outdated, Unread } from "../ui/states.tsx";
import { BlockView } from "./block.tsx";
import { toBlocks } from "./blocks.ts";
import "./transcript.css";

export function Transcript({ session }: { session: SessionView }): ReactNode {
  const query = useTranscript(session);
  const entries = query.data?.entries;
  const blocks = useMemo(() => entries && toBlocks(entries), [entries]);
  if (!blocks) return <Unread query={query} what="the transcript" />;

  return (
    <>
      <Outdated query={query} what="the transcript" />
      {blocks.length > 0 ? (
        <Log label="Transcript" items={blocks}>
          {(block, index) => <BlockView key={index} block={block} />}
        </Log>
      ) : (
        <Notice title="No output">
          <p>
            {isFinal(session.status)
              ? "The session ended before the agent said anything. The timeline tells what happened."
              : "What the agent says and does appears here as it works."}
          </p>
        </Notice>
      )}
    </>
  );
}
