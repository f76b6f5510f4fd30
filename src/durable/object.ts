import { DurableObject } from "cloudflare:workers";
import type { Env } from "../env.ts";
import type { Cause } from "../telemetry/cause.ts";
import { goOn } from "../telemetry/spans.ts";
import { startTelemetry } from "../telemetry/start.ts";

/** A call as `remote.ts` makes it. */
export interface ObjectCall {
  object: string;
  method: string;
  args: unknown[];
  cause: Cause | undefined;
}

/** An object whose methods run under their caller's request id and trace. The platform's RPC carries neither. */
export class TracedObject extends DurableObject<Env> {
  constructor(state: DurableObjectState, env: Env) {
    super(state, env);
    startTelemetry(env);
  }

  receive({ object, method, args, cause }: ObjectCall): unknown {
    const call = (): unknown => Reflect.apply(Reflect.get(this, method) as () => unknown, this, args);
    return cause ? goOn(cause, { name: `${object}.${method}` }, call) : call();
  }
}
