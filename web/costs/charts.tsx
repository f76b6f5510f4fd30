import type { ReactNode } from "react";
import type { CostReport } from "../../src/core/model/money/cost.ts";
import { ProjectName } from "../sessions/badges.tsx";
import { Cost, formatCost } from "../ui/cost.tsx";
import { Meter } from "../ui/meter.tsx";
import { Remark } from "../ui/page.tsx";
import "./charts.css";

const DAY_MS = 86_400_000;
const MAX_SHARES = 10;
const DAY = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric", timeZone: "UTC" });

/** Up to today, in UTC as the ledger has them. */
export function lastDays(count: number): string[] {
  const dayAt = (index: number): Date => new Date(Date.now() - (count - 1 - index) * DAY_MS);
  return Array.from({ length: count }, (_, index) => dayAt(index).toISOString().slice(0, 10));
}

interface DailyProps {
  days: string[];
  report: CostReport;
  /** The tightest daily budget. */
  limit: number | null;
}

export function DailyChart({ days, report, limit }: DailyProps): ReactNode {
  const amounts = days.map((day) => Number(report.rows.find(({ key }) => key === day)?.cost_usd ?? 0));
  const top = Math.max(...amounts, limit ?? 0);
  if (top === 0) return <Remark>Nothing with a known price was spent in these days.</Remark>;
  const percent = (amount: number): string => `${(100 * amount) / top}%`;
  const name = (day = ""): string => DAY.format(new Date(day));

  return (
    <figure className="daily">
      <small>{formatCost(top)}</small>
      <div className="daily-plot">
        <ol>
          {days.map((day, index) => {
            const amount = amounts[index] ?? 0;
            const words = `${name(day)}: ${formatCost(amount)}`;
            return (
              <li key={day} title={words} data-tone={limit !== null && amount >= limit ? "bad" : "busy"}>
                {amount > 0 && <span style={{ height: percent(amount) }} />}
                <span className="unseen">{words}</span>
              </li>
            );
          })}
        </ol>
        {limit !== null && (
          <p style={{ bottom: percent(limit) }}>
            <small>Daily budget, {formatCost(limit)}</small>
          </p>
        )}
      </div>
      <figcaption>
        <small>{name(days[0])}</small>
        <small>{name(days.at(-1))} (UTC)</small>
      </figcaption>
    </figure>
  );
}

export function Shares({ report: { by, rows } }: { report: CostReport }): ReactNode {
  const sorted = rows.toSorted((a, b) => Number(b.cost_usd) - Number(a.cost_usd));
  if (rows.length === 0) return <Remark>Nothing yet.</Remark>;
  return (
    <ul className="shares">
      {sorted.slice(0, MAX_SHARES).map(({ key, name, cost_usd }) => (
        <li key={key}>
          {by === "project" && key ? <ProjectName id={key} /> : <span>{name ?? key ?? "Unknown"}</span>}
          <Meter value={Number(cost_usd)} of={Number(sorted[0]?.cost_usd)} />
          <Cost usd={cost_usd} />
        </li>
      ))}
      {rows.length > MAX_SHARES && <li className="muted">and {rows.length - MAX_SHARES} more</li>}
    </ul>
  );
}
