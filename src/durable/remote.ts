import { Refusal } from "../core/model/refusal.ts";
import type { Env } from "../env.ts";
import type { Organization } from "../organization/organization.ts";
import type { Project } from "../project/project.ts";
import { currentCause } from "../telemetry/cause.ts";
import type { TracedObject } from "./object.ts";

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
    return async (...args: unknown[]) => {
      const answer = await target.serve({ object, method, args, cause: currentCause() });
      if ("refused" in answer) throw new Refusal(answer.refused.code, answer.refused.message);
      return answer.value;
    };
  };
  return new Proxy({}, { get }) as RemoteObject<Class>;
}

export function projectObject(env: Env, organizationId: string, projectId: string): RemoteObject<Project> {
  return remote("Project", env.PROJECT.getByName(`${organizationId}/${projectId}`));
}

export function organizationObject(env: Env, organizationId: string): RemoteObject<Organization> {
  return remote("Organization", env.ORGANIZATION.getByName(organizationId));
}
