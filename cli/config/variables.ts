import type { ConfigProblem } from "./source.ts";
import { mapStrings } from "./tree.ts";

const REFERENCE = /\$\$\{|\$\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g;

export interface Expansion {
  value: unknown;
  /** The variables that were read. */
  variables: Record<string, string>;
  problems: ConfigProblem[];
}

/** Expands parsed strings and not the file's text, so no variable's value can change the structure. */
export function expandVariables(root: unknown, env: NodeJS.ProcessEnv): Expansion {
  const variables: Record<string, string> = {};
  const problems: ConfigProblem[] = [];

  const value = mapStrings(root, (text, path) =>
    text.replace(REFERENCE, (reference, name: string | undefined, fallback: string | undefined) => {
      if (name === undefined) return "${";
      const found = Object.hasOwn(env, name) ? env[name] : undefined;
      if (found) variables[name] = found;

      const replacement = found || (fallback ?? found);
      if (replacement !== undefined) return replacement;
      const message = `The variable ${name} is not set. Export it, or write $${reference} to keep the text as it is`;
      problems.push({ path, message });
      return reference;
    }),
  );
  return { value, variables, problems };
}
