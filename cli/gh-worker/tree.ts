import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import type { z } from "zod";
import {
  type IssueFolder,
  MAX_PAGE_PLANS,
  type PlanFile,
  planFileSchema,
} from "../../src/core/model/backlog/gh-worker.ts";
import { type IssueRecord, issueRecordSchema } from "../../src/core/model/backlog/item.ts";
import { reasonOf } from "../../system/files.ts";
import { decodeText } from "../text-file.ts";
import { blankIssue, type IssuePlace, parseDescription, requireTime } from "./description.ts";
import { defaultMetadata, parseMetadata } from "./metadata.ts";

export const STAMP = ".updated-at";

function checked<Value>(schema: z.ZodType<Value>, value: Value): Value {
  const [issue] = schema.safeParse(value).error?.issues ?? [];
  if (issue) throw new Error(`${issue.path.join(".")}: ${issue.message}`);
  return value;
}

function readText(path: string): string {
  return decodeText(readFileSync(path), path);
}

/** Reads gh-worker's tree. What cannot be read is noted in `problems`, and holds up nothing else. */
export class Tree {
  readonly problems: string[] = [];
  /** The paths that `problems` is about. */
  readonly unread = new Set<string>();
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  /** As `owner/repo`. */
  repositories(): string[] {
    return this.#foldersIn(this.#root).flatMap((owner) =>
      this.#foldersIn(join(this.#root, owner)).map((repo) => `${owner}/${repo}`),
    );
  }

  syncedAt(repository: string): string | undefined {
    return this.#stampIn(join(this.#root, repository));
  }

  /** One at a time, in the order of their numbers. */
  *issues(repository: string): Generator<IssueFolder> {
    const names = this.#foldersIn(join(this.#root, repository)).filter((name) => /^\d{1,10}$/.test(name));
    for (const name of names.sort((a, b) => Number(a) - Number(b))) {
      const folder = join(this.#root, repository, name);
      const read = this.#attempt(folder, () =>
        this.#readFolder(folder, { repository, number: Number(name) }),
      );
      if (read) yield read;
    }
  }

  /** Reads one issue's folder, if it is there, only for its problems. */
  inspect(place: IssuePlace): void {
    const folder = join(this.#root, place.repository, String(place.number));
    if (existsSync(folder)) this.#attempt(folder, () => this.#readFolder(folder, place));
  }

  /** Plans whose issue cannot be read still come in, under its number. A later import or sync fills the issue in. */
  #readFolder(folder: string, place: IssuePlace): IssueFolder | undefined {
    const files = readdirSync(folder).flatMap((name) => /^(plan-.+)\.(md|yaml)$/.exec(name)?.[1] ?? []);
    const names = [...new Set(files)].sort();
    if (names.length > MAX_PAGE_PLANS) throw new Error(`It has more than ${MAX_PAGE_PLANS} plans`);
    const plans = names.flatMap((name) => this.#readPlan(folder, name, place) ?? []);

    const issue = this.#readIssue(folder, place) ?? (plans.length > 0 ? blankIssue(place) : undefined);
    return issue && { issue, plans };
  }

  #readIssue(folder: string, place: IssuePlace): IssueRecord | undefined {
    const path = join(folder, "description.md");
    const stamp = this.#stampIn(folder);
    const issue = this.#attempt(path, () =>
      checked(issueRecordSchema, parseDescription(readText(path), place)),
    );
    return issue && { ...issue, ...(stamp && { stamp, updated_at: issue.updated_at || stamp }) };
  }

  #readPlan(folder: string, name: string, place: IssuePlace): PlanFile | undefined {
    const [textFile, metadataFile] = [join(folder, `${name}.md`), join(folder, `${name}.yaml`)];
    const hasText = existsSync(textFile);
    const path = hasText ? textFile : metadataFile;
    return this.#attempt(path, () => {
      const defaults = defaultMetadata(place, statSync(path).mtime);
      const read = () => parseMetadata(readText(metadataFile), metadataFile, defaults);
      const metadata = existsSync(metadataFile) ? this.#attempt(metadataFile, read) : defaults;
      if (!hasText && !metadata) return undefined;
      return checked(planFileSchema, {
        name,
        text: hasText ? readText(textFile) : null,
        metadata: metadata ?? defaults,
      });
    });
  }

  #stampIn(folder: string): string | undefined {
    const path = join(folder, STAMP);
    return existsSync(path) ? this.#attempt(path, () => requireTime("It", readText(path).trim())) : undefined;
  }

  #foldersIn(folder: string): string[] {
    const isFolder = (name: string): boolean =>
      !name.startsWith(".") &&
      statSync(join(folder, name), { throwIfNoEntry: false })?.isDirectory() === true;
    return this.#attempt(folder, () => readdirSync(folder).filter(isFolder).sort()) ?? [];
  }

  #attempt<Value>(path: string, read: () => Value): Value | undefined {
    try {
      return read();
    } catch (error) {
      const reason = reasonOf(error);
      this.unread.add(path);
      this.problems.push(reason.startsWith(path) ? reason : `${path}: ${reason}`);
      return undefined;
    }
  }
}
