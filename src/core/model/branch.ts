import { z } from "zod";
import { slug } from "./text/slug.ts";

/** The rules of `git check-ref-format --branch`, and names that git would read as something else. */
const FAULTS: [RegExp, string][] = [
  [/^$/, "it is empty"],
  [/^.{201}/su, "it is longer than 200 characters"],
  [/[\p{Cc}\s~^:?*[\\]/u, "it contains a space, a control character or one of ~ ^ : ? * [ \\"],
  [/^[-+]/, "it starts with - or +"],
  [/\.\.|@\{/, "it contains .. or @{"],
  [/^\/|\/$|\/\//, "it has an empty part between slashes"],
  [/(^|\/)\.|\.lock(\/|$)|\.$/, "a part starts with a dot, or it ends with a dot or .lock"],
  [/^(@|HEAD)$|^refs\//, "git reserves that name"],
];

export const branchSchema = z.string().superRefine((name, context) => {
  const fault = FAULTS.find(([pattern]) => pattern.test(name));
  if (fault) context.addIssue({ code: "custom", message: `Invalid branch name: ${fault[1]}` });
});

/** The suffix keeps a second try at an issue off the branch of the first. */
export function branchName(issueId: string | null, title: string, suffix: string): string {
  const parts = [slug(issueId ?? "", 20), slug(title, 40), suffix];
  return `rondo/${parts.filter(Boolean).join("-")}`;
}

/** A session without a branch of its own has a ref in that place. No branch can have such a name. */
export const REFS = "refs/";

/** Every version of the runner says this when the base is gone, so the server can tell that case by it. */
export function missingBase(branch: string): string {
  return `The repository has no branch ${branch}. Set default_branch`;
}

export function isMissingBase(message: string, branch: string): boolean {
  return message.includes(missingBase(branch));
}
