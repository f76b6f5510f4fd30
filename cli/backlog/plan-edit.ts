import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { stringify } from "yaml";
import { dataOf } from "../../client/client.ts";
import { type EditedDraft, editedDraftSchema, type PlanView } from "../../src/core/model/backlog/plan.ts";
import { draftOf, withSkipsOf } from "../../src/core/model/plan/graph.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { refusal } from "../config/document.ts";
import { parseSource } from "../config/source.ts";
import { validate } from "../config/validate.ts";
import { connect } from "../connection.ts";
import { type OutputOptions, print, printVerbatim } from "../output.ts";
import { readText, textOrStdin } from "../text-file.ts";
import { UsageError } from "../usage.ts";
import { planDetails } from "./plan-render.ts";

function yamlOf(plan: PlanView): string {
  return stringify(draftOf(plan), { lineWidth: 0 });
}

/** Every value of a plan is text, so `1.10` and `true` stay as they were typed. An empty key counts as left out. */
function asTyped(
  value: unknown,
  typed: (path: PropertyKey[]) => string | undefined,
  path: PropertyKey[] = [],
): unknown {
  if (Array.isArray(value)) return value.map((each, index) => asTyped(each, typed, [...path, index]));
  if (value === null) return undefined;
  if (typeof value !== "object") return typeof value === "string" ? value : (typed(path) ?? String(value));
  return Object.fromEntries(
    Object.entries(value).map(([key, each]) => [key, asTyped(each, typed, [...path, key])]),
  );
}

/** Emptying the file is how people back out of an editor, so there is no edit to keep. */
class EmptyPlan extends Error {
  override name = "EmptyPlan";
}

function parseDraft(text: string, name: string): EditedDraft {
  const source = parseSource(text, name);
  if (JSON.stringify(source.value) === "{}") throw new EmptyPlan(`${name} is empty`);
  const { settings, problems } = validate(editedDraftSchema, asTyped(source.value, source.typed), source);
  if (settings) return settings;
  throw refusal(source, problems);
}

async function readDraft(file: string): Promise<EditedDraft> {
  if (file === "-") return parseDraft(await textOrStdin(file), "standard input");
  return parseDraft(readText(file), file);
}

/** Returns the file, as the editor has left it. */
function openEditor(plan: PlanView): string {
  const editor = process.env.VISUAL || process.env.EDITOR || (process.stdin.isTTY && "vi");
  if (!editor) throw new UsageError("There is no terminal for an editor. Give --file, or set EDITOR");
  const file = join(mkdtempSync(join(tmpdir(), "rondo-plan-")), `${plan.id}.yaml`);
  writeFileSync(file, yamlOf(plan));
  const { status } = spawnSync("sh", ["-c", `${editor} "$1"`, "sh", file], { stdio: "inherit" });
  if (status !== 0) throw new Error(`${editor} failed, so the plan stays as it is. The file is ${file}`);
  return file;
}

export async function editPlan(
  id: string,
  options: OutputOptions & { file?: string; print?: boolean },
): Promise<void> {
  const route = (await connect()).plans[":id"];
  const plan = await dataOf(route.$get({ param: { id } }));
  if (options.print)
    return options.json ? print(options, draftOf(plan), () => "") : printVerbatim(yamlOf(plan));
  if (plan.status !== "draft") throw new Error(`Plan ${plan.id} is ${plan.status}. Only a draft is edited`);

  const file = options.file ?? openEditor(plan);
  try {
    const json = await readDraft(file);
    if (JSON.stringify(draftOf(withSkipsOf(plan.tasks, json))) === JSON.stringify(draftOf(plan)))
      print(options, plan, () => "Nothing has changed");
    else print(options, await dataOf(route.edit.$post({ param: { id: plan.id }, json })), planDetails);
  } catch (cause) {
    if (cause instanceof EmptyPlan) {
      if (!options.file) rmSync(dirname(file), { recursive: true });
      const form = `\`rondo plan edit ${plan.id} --print\` shows what to write`;
      throw new Error(`${cause.message}, so the plan stays as it is. ${form}`, { cause });
    }
    if (options.file) throw cause;
    throw new Error(
      `${errorMessage(cause)}\nYour edit is kept: \`rondo plan edit ${plan.id} --file ${file}\``,
      { cause },
    );
  }
  if (!options.file) rmSync(dirname(file), { recursive: true });
}
