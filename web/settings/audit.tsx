import { type ReactNode, useState } from "react";
import type { AuditEntry } from "../../src/core/model/account/account.ts";
import { useRead } from "../api/read.ts";
import { Badge, type Look } from "../ui/badge.tsx";
import { Remark, Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { formatMoment } from "../ui/time.tsx";

const PER_PAGE = 100;

function lookOf(status: number): Look {
  if (status < 400) return ["Done", "check", "good"];
  return status < 500 ? ["Refused", "cross", "warn"] : ["Failed", "alert", "bad"];
}

const COLUMNS: Column<AuditEntry>[] = [
  {
    name: "Action",
    cell: ({ action, detail }) => (
      <>
        <span className="mono">{action}</span>
        <small>{detail}</small>
      </>
    ),
  },
  { name: "Who", cell: ({ user_name }) => user_name },
  { name: "Result", cell: ({ status }) => <Badge look={lookOf(status)} /> },
  { name: "When", kind: "number", cell: ({ timestamp }) => formatMoment(timestamp) },
];

export function Audit(): ReactNode {
  /** Where each page that was turned to begins. */
  const [starts, setStarts] = useState<number[]>([]);
  const query = { before: starts.at(-1)?.toString(), limit: String(PER_PAGE + 1) };
  return (
    <Section title="Audit log">
      <Loaded
        query={useRead(["audit", query], (client) => client.audit.$get({ query }))}
        what="the audit log"
      >
        {(entries) => {
          const next = entries[PER_PAGE];
          if (entries.length === 0) return <Remark>Whatever changes something is recorded here.</Remark>;
          return (
            <>
              <Table
                label="Audit log"
                rows={entries.slice(0, PER_PAGE)}
                keyOf={({ seq }) => seq}
                columns={COLUMNS}
              />
              <div className="actions inset">
                {starts.length > 0 && (
                  <button type="button" className="button" onClick={() => setStarts(starts.slice(0, -1))}>
                    Newer
                  </button>
                )}
                {next && (
                  <button
                    type="button"
                    className="button"
                    onClick={() => setStarts([...starts, next.seq + 1])}
                  >
                    Older
                  </button>
                )}
              </div>
            </>
          );
        }}
      </Loaded>
    </Section>
  );
}
