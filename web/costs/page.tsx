import type { UseQueryResult } from "@tanstack/react-query";
import { useNavigate, useSearch } from "@tanstack/react-router";
import type { ReactNode } from "react";
import type { CostGroup, CostReport } from "../../src/core/model/money/cost.ts";
import type { Outcomes } from "../../src/core/model/project/project.ts";
import { useRead } from "../api/read.ts";
import { ProjectChoice } from "../shell/project-choice.tsx";
import { Cost } from "../ui/cost.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { formatDuration } from "../ui/time.tsx";
import { BudgetList, useBudgets } from "./budgets.tsx";
import { DailyChart, lastDays, Shares } from "./charts.tsx";

const PERIODS = [7, 30, 90];

interface Filter {
  project_id: string | undefined;
  since: string | undefined;
}

function useCosts(by: CostGroup, filter: Filter): UseQueryResult<CostReport> {
  return useRead(["costs", by, filter], (client) => client.costs.$get({ query: { by, ...filter } }));
}

function Tile({ name, note, children }: { name: string; note: string; children: ReactNode }): ReactNode {
  return (
    <div>
      <dt>{name}</dt>
      <dd>
        <strong>{children}</strong>
        <small>{note}</small>
      </dd>
    </div>
  );
}

function Tiles({ total, outcomes }: { total: CostReport["total"]; outcomes: Outcomes }): ReactNode {
  const { ended, merged, median_secs_to_merge: secs, ran_ci, passed_first_try } = outcomes;
  const unpriced = `and ${total.unpriced_tokens.toLocaleString()} tokens of unknown price`;
  return (
    <dl className="tiles">
      <Tile name="Spent" note={total.unpriced_tokens > 0 ? unpriced : "on agents and reviews"}>
        <Cost usd={total.cost_usd} />
      </Tile>
      <Tile name="Merged" note={`of ${ended} ended`}>
        {merged}
      </Tile>
      <Tile name="Time to merge" note="median, from the spawn">
        {secs === null ? "–" : formatDuration(secs)}
      </Tile>
      <Tile name="First-try CI" note={`${passed_first_try} of ${ran_ci} never failed`}>
        {ran_ci > 0 ? `${Math.round((100 * passed_first_try) / ran_ci)}%` : "–"}
      </Tile>
    </dl>
  );
}

function Breakdown({ by, filter }: { by: CostGroup; filter: Filter }): ReactNode {
  return (
    <Section title={`By ${by}`}>
      <Loaded query={useCosts(by, filter)} what={`the costs by ${by}`}>
        {(report) => <Shares report={report} />}
      </Loaded>
    </Section>
  );
}

function PeriodChoice({ count, project }: { count: number; project?: string }): ReactNode {
  const navigate = useNavigate({ from: "/costs" });
  return (
    <select
      aria-label="Period"
      value={count}
      onChange={({ target }) => navigate({ search: { project, days: Number(target.value) } })}
    >
      {[...new Set([...PERIODS, count])].map((each) => (
        <option key={each} value={each}>
          Last {each} days
        </option>
      ))}
    </select>
  );
}

export function CostsPage(): ReactNode {
  const { project, days: count = 30 } = useSearch({ from: "/costs" });
  const days = lastDays(count);
  const filter = { project_id: project, since: days[0] };
  const daily = useCosts("day", filter);
  const outcomes = useRead(["costs", "outcomes", filter], (client) =>
    client.outcomes.$get({ query: filter }),
  );
  const budgets = useBudgets();
  const limits = (budgets.data ?? [])
    .filter(
      ({ scope, period, project_id }) =>
        scope !== "session" && period === "daily" && project_id === (project ?? null),
    )
    .map(({ limit }) => Number(limit));

  const choices = (
    <>
      <ProjectChoice orAll />
      <PeriodChoice count={count} project={project} />
    </>
  );
  return (
    <Page title="Costs" actions={choices}>
      <Loaded query={daily} what="the costs">
        {(report) => (
          <>
            <Loaded query={outcomes} what="the outcomes">
              {(data) => <Tiles total={report.total} outcomes={data} />}
            </Loaded>
            <Section title="By day">
              <DailyChart
                days={days}
                report={report}
                limit={limits.length > 0 ? Math.min(...limits) : null}
              />
            </Section>
            <Section title="Budgets">
              <Loaded query={budgets} what="the budgets">
                {(all) => (
                  <BudgetList
                    budgets={all.filter(({ project_id }) => !project || (project_id ?? project) === project)}
                  />
                )}
              </Loaded>
            </Section>
            <div className="columns">
              <Breakdown by="project" filter={filter} />
              <Breakdown by="model" filter={filter} />
              <Breakdown by="user" filter={filter} />
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}
