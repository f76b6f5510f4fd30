import { z } from "zod";

export const MAX_TEMPLATE = 8000;

const namesSchema = z.array(z.string().max(64)).max(100);

const conventionSchema = z.object({
  style: z
    .enum(["conventional", "area", "plain"])
    .describe("`conventional` is `fix(scope): words`, and `area` is `parser: words`"),
  types: namesSchema.optional().describe("The only types that the commit rules allow"),
  scopes: namesSchema.optional().describe("Set when the rules require a scope. Empty allows any"),
  first_letter: z.enum(["upper", "lower"]).optional(),
  max_length: z.int().min(20).optional(),
});

/** How a repository words the subjects of its commits, and so the titles of its pull requests. */
export type Convention = z.infer<typeof conventionSchema>;

export const customsSchema = z.object({
  convention: conventionSchema,
  template: z.string().max(MAX_TEMPLATE).optional().describe("The repository's template for a description"),
});

export type Customs = z.infer<typeof customsSchema>;

export const TYPES = "feat fix docs style refactor perf test build ci chore revert".split(" ");
export const PREFIXED = /^(?<type>[\w./-]+)(?<scope>\([^()]+\))?(?<breaking>!)?: +(?<words>\S.*)$/;

/** Fewer subjects than this show no habit. */
const MIN_SUBJECTS = 3;
const MAJORITY = 0.6;
/** Git, a forge or a release tool has worded these. */
const NOT_A_HABIT = /^(Merge |Revert "|Bump |v?\d+\.\d+|Initial commit$|(fixup|squash)! )/i;

function isUsual<Item>(items: Item[], holds: (item: Item) => boolean): boolean {
  return items.length > 0 && items.filter(holds).length >= items.length * MAJORITY;
}

/** The convention that a history shows. */
export function conventionOf(history: string[]): Convention {
  const subjects = history.filter((subject) => !NOT_A_HABIT.test(subject));
  const parts = subjects.map((subject) => PREFIXED.exec(subject)?.groups);
  const isConventional = isUsual(parts, (each) => TYPES.includes(each?.type ?? ""));
  if (!isConventional && subjects.length < MIN_SUBJECTS) return { style: "plain" };

  const style = isConventional ? "conventional" : isUsual(parts, Boolean) ? "area" : "plain";
  const words = subjects.map((subject, index) => parts[index]?.words ?? subject);
  if (isUsual(words, (each) => /^\p{Ll}/u.test(each))) return { style, first_letter: "lower" };
  return isUsual(words, (each) => /^\p{Lu}/u.test(each)) ? { style, first_letter: "upper" } : { style };
}
