import { publicUrlProblem } from "../core/model/settings/public-url.ts";
import { maskValues } from "../core/model/vault/mask.ts";
import { type Env, isLocal } from "../env.ts";
import { HttpError } from "../retry/transient.ts";

const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
/** So that the failure counts as permanent. */
const REFUSED = 421;

/** A deployment holds the target of a redirect to the rule for configured URLs. */
export function checkedRedirect(env: Env, target: URL): URL {
  const problem = isLocal(env) ? null : publicUrlProblem(target.href);
  if (problem) throw new HttpError(REFUSED, `A redirect was not followed, because ${problem}`);
  return target;
}

/** An error page may quote the request's token, and its words go on to logs and events. */
async function withoutToken(response: Response, authorization: string | null): Promise<Response> {
  if (response.status < 400 || !authorization) return response;
  return new Response(maskValues(await response.text(), authorization.split(" ").slice(-1)), response);
}

/** `fetch` for a request whose body, if any, is a text. It looks at each redirect before following it. */
export async function fetchOutside(env: Env, address: string | URL, init: RequestInit): Promise<Response> {
  const headers = new Headers(init.headers);
  const authorization = headers.get("authorization");
  let url = new URL(address);
  let { method = "GET", body } = init;

  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await fetch(url, { ...init, method, body, headers, redirect: "manual" });
    const { status } = response;
    const location = REDIRECTS.includes(status) && response.headers.get("location");
    if (!location || init.redirect === "manual") return withoutToken(response, authorization);

    await response.body?.cancel();
    const target = checkedRedirect(env, new URL(location, url));
    if (target.origin !== url.origin) headers.delete("authorization");
    if (status === 303 || (status < 303 && method === "POST")) [method, body] = ["GET", undefined];
    url = target;
  }
  throw new HttpError(REFUSED, `A request was redirected more than ${MAX_REDIRECTS} times`);
}
