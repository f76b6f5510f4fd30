import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { BudgetStatus } from "../../src/core/model/money/cost.ts";
import { useRead } from "../api/read.ts";
import { ProjectName } from "../sessions/badges.tsx";
import { Badge, type Look } from "../ui/badge.tsx";
import { Cost } from "../ui/cost.tsx";
import { Meter } from "../ui/meter.tsx";
import { Remark } from "../ui/page.tsx";
import { formatMoment } from "../ui/time.tsx";

export function useBudgets(): UseQueryResult<BudgetStatus[]> {
  return useRead(["budgets"], (client) => client.budgets.$get(), { poll: true });
}

function lookOf({ within_budget, warning, percent_used }: BudgetStatus): Look {
  if (!within_budget) return ["Spent", "alert", "bad"];
  const used = `${Math.floor(percent_used)}% used`;
  return warning ? [used, "alert", "warn"] : [used, "passed", "good"];
}

function Budget({ budget }: { budget: BudgetStatus }): ReactNode {
  const { scope, project_id, period, used, limit, resets_at } = budget;
  const project = project_id ? <ProjectName id={project_id} /> : "All projects";
  if (scope === "session") {
    return (
      <li>
        <p>
          <strong>{project}</strong>, {period}: <Cost usd={limit} /> for each session
        </p>
      </li>
    );
  }
  return (
    <li>
      <header>
        <p>
          <strong>{project}</strong>, {period}: <Cost usd={used} /> of <Cost usd={limit} />
        </p>
        {resets_at && <small>until {formatMoment(resets_at)}</small>}
        <div className="actions">
          <Badge look={lookOf(budget)} />
        </div>
      </header>
      <Meter value={Number(used)} of={Number(limit)} tone={lookOf(budget)[2]} />
    </li>
  );
}

export function BudgetList({ budgets }: { budgets: BudgetStatus[] }): ReactNode {
  if (budgets.length === 0) {
    return (
      <Remark>
        Nothing limits the spending. Add <code>budgets</code> to <code>rondo.yaml</code> before you leave
        Rondo alone.
      </Remark>
    );
  }
  return (
    <ul className="stack">
      {budgets.map((budget) => (
        <Budget key={[budget.scope, budget.project_id, budget.period, budget.limit].join()} budget={budget} />
      ))}
    </ul>
  );
}
