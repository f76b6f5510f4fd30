const LIMIT = 5000;
const HOUR_SECONDS = 3600;

/** The primary rate limit: one allowance for each user and resource. */
export class Quota {
  #windows = new Map();

  window(user, resource) {
    const key = `${user.login} ${resource}`;
    const now = Date.now() / 1000;
    if (!(this.#windows.get(key)?.reset > now)) {
      this.#windows.set(key, { resource, remaining: LIMIT, reset: Math.ceil(now) + HOUR_SECONDS });
    }
    return this.#windows.get(key);
  }

  set(user, { resource = "core", remaining = 0, resetInSeconds = HOUR_SECONDS }) {
    const reset = Math.ceil(Date.now() / 1000) + resetInSeconds;
    Object.assign(this.window(user, resource), { remaining, reset });
  }
}

export function quotaHeaders({ resource, remaining, reset }) {
  return {
    "x-ratelimit-limit": LIMIT,
    "x-ratelimit-remaining": remaining,
    "x-ratelimit-used": LIMIT - remaining,
    "x-ratelimit-reset": reset,
    "x-ratelimit-resource": resource,
  };
}
