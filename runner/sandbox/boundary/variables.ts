import { maskUrlCredentials } from "../../../src/core/model/settings/keys/masking.ts";
import type { Environment } from "../../../system/environment.ts";
import type { Boundary } from "./boundary.ts";
import { isForgeVariable } from "./forge-tokens.ts";
import { CERTIFICATE_VARIABLES, INSTALLATION_VARIABLES } from "./toolchains.ts";

const ALLOWED = [
  /^(PATH|LANG|LANGUAGE|LC_\w+|TZ|TERM|COLORTERM|NO_COLOR|FORCE_COLOR|CI|USER|LOGNAME|SHELL|EMAIL)$/,
  /^(RONDO_\w+|TRACEPARENT|GIT_(AUTHOR|COMMITTER)_(NAME|EMAIL)|GIT_LFS_SKIP_SMUDGE)$/,
  /^(npm_config_(registry|update_notifier)|COREPACK_NPM_REGISTRY|(PIP|UV)_INDEX_URL|GOPROXY|RUSTUP_(HOME|TOOLCHAIN))$/i,
  new RegExp(`^(${[...CERTIFICATE_VARIABLES, ...INSTALLATION_VARIABLES].join("|")})$`),
];

/** Those of the runner's variables that enter the sandbox. */
export function allowedVariables(env: Environment, { grants, tokens }: Boundary): Environment {
  const isAllowed = ([name, value]: [string, string]): boolean =>
    grants.env.includes(name) ||
    (ALLOWED.some((pattern) => pattern.test(name)) && maskUrlCredentials(value) === value);
  const entries = Object.entries(env).filter(isAllowed);
  return Object.fromEntries(entries.filter(([name, value]) => !isForgeVariable(name, value, tokens)));
}
