import type { Client } from "../../client/client.ts";
import type { PlanView } from "../../src/core/model/backlog/plan.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { httpErrorIn } from "../../src/retry/transient.ts";
import { type Line, print } from "../output.ts";
import { patiently } from "../patience.ts";
import type { WaitOptions } from "./options.ts";
import { nextStep, planDetails } from "./plan-render.ts";
import { poll, progressLines } from "./polling.ts";
import { statusSpan } from "./render.ts";
import { watchWaits } from "./waits.ts";

/** Returns the plan's session, or null if that has not been started yet. */
function sessionOf(client: Client, { session_id: id }: PlanView): Promise<SessionView | null> {
  return patiently(() => client.sessions[":id"].$get({ param: { id: id ?? "none" } })).catch(
    (error: unknown) => {
      if (httpErrorIn(error)?.status === 404) return null;
      throw error;
    },
  );
}

function isBusy({ status }: PlanView): boolean {
  return status === "planning" || status === "executing";
}

/** Shows the plan's progress until it is written, has run, or needs a person. */
export async function followPlan(client: Client, id: string, options: WaitOptions): Promise<void> {
  const show = progressLines(options);
  const waitOf = watchWaits();
  const read = (): Promise<PlanView> => patiently(() => client.plans[":id"].$get({ param: { id } }));

  const { plan, attention } = await poll(async () => {
    const before = await read();
    const session = options.wait && isBusy(before) ? await sessionOf(client, before) : null;
    // A session and its plan are recorded together, so the plan may have moved on with it.
    const plan = session?.attention ? await read() : before;
    for (const task of options.wait ? plan.tasks.filter(({ status }) => status !== "pending") : []) {
      show(task.id, [`${task.id}  `, statusSpan(task.status), `  ${task.title}`]);
    }
    if (options.wait && plan.status === "planning")
      show("the planner", { text: `Planning, in session ${plan.session_id}`, colour: "dim" });
    const wait = waitOf(isBusy(plan) ? session : null, Date.now());
    if (wait) show("", { text: `  ${oneLine(wait, 200)}`, colour: "dim" });
    const attention = isBusy(plan) ? (session?.attention ?? null) : null;
    return {
      value: { plan, attention, detail: session?.detail },
      isDone: !options.wait || !isBusy(plan) || attention !== null,
    };
  });

  const needs: Line[] = attention ? [{ text: `Needs you: ${attention}`, colour: "yellow" }] : [];
  print(options, plan, () =>
    plan.status === "draft"
      ? planDetails(plan)
      : [[`Plan ${plan.id} is `, statusSpan(plan.status)], ...nextStep(plan), ...needs],
  );
  if (plan.status === "failed" || plan.status === "escalated" || attention) process.exitCode = 1;
}
