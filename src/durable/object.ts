import { DurableObject } from "cloudflare:workers";
import { Refusal } from "../core/model/refusal.ts";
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

/** An error loses its class on the way out of an object, so a refusal travels as a value. */
type ObjectAnswer = { value: unknown } | { refused: Pick<Refusal, "code" | "message"> };

/** An object whose methods run under their caller's request id and trace. The platform's RPC carries neither. */
export class TracedObject extends DurableObject<Env> {
  constructor(state: DurableObjectState, env: Env) {
    super(state, env);
    startTelemetry(env);
  }

  serve({ object, method, args, cause }: ObjectCall): Promise<ObjectAnswer> {
    const call = async (): Promise<ObjectAnswer> => {
      try {
        return { value: await Reflect.apply(Reflect.get(this, method) as () => unknown, this, args) };
      } catch (error) {
        if (error instanceof Refusal) return { refused: { code: error.code, message: error.message } };
        throw error;
      }
    };
    return cause ? goOn(cause, { name: `${object}.${method}` }, call) : call();
  }
}
