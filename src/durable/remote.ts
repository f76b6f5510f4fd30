import { Refusal, type RefusalCode } from "../core/model/refusal.ts";
import type { Env } from "../env.ts";
import type { Organization } from "../organization/organization.ts";
import type { Project } from "../project/project.ts";
import { currentCause } from "../telemetry/cause.ts";
import type { TracedObject } from "./object.ts";

/** An error loses its class on the way out of an object, so a refusal travels as a value. */
export type ObjectAnswer<Value> = { value: Value } | { refused: { code: RefusalCode; message: string } };

export async function answer<Value>(call: () => Value | Promise<Value>): Promise<ObjectAnswer<Value>> {
  try {
    return { value: await call() };
  } catch (error) {
    if (error instanceof Refusal) return { refused: { code: error.code, message: error.message } };
    throw error;
  }
}

export async function accepted<Value>(call: Promise<ObjectAnswer<Value>>): Promise<Value> {
  const result = await call;
  if ("refused" in result) throw new Refusal(result.refused.code, result.refused.message);
  return result.value;
}

/** The object's methods as its callers see them. */
type RemoteObject<Class> = {
  [Name in keyof Class]: Class[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

/** Each call takes the present request's id and trace along. A `fetch` is for a socket, and goes as it is. */
function remote<Class>(object: string, stub: DurableObjectStub): RemoteObject<Class> {
  const target = stub as unknown as RemoteObject<TracedObject>;
  const get = (_: object, method: string): unknown => {
    if (method === "then") return undefined;
    if (method === "fetch") return (request: Request) => stub.fetch(request);
    return (...args: unknown[]) => target.receive({ object, method, args, cause: currentCause() });
  };
  return new Proxy({}, { get }) as RemoteObject<Class>;
}

export function projectObject(env: Env, organizationId: string, projectId: string): RemoteObject<Project> {
  return remote("Project", env.PROJECT.getByName(`${organizationId}/${projectId}`));
}

export function organizationObject(env: Env, organizationId: string): RemoteObject<Organization> {
  return remote("Organization", env.ORGANIZATION.getByName(organizationId));
}
