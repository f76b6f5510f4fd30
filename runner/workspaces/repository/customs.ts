/** Finds out how a repository words its commits and pull requests. It reads settings as text, and runs none of them. */
import {
  type Convention,
  type Customs,
  conventionOf,
  MAX_TEMPLATE,
} from "../../../src/core/model/convention/convention.ts";
import { clip } from "../../../src/core/model/text/outside.ts";
import { readable } from "../../../system/git/names.ts";
import { listPlain, readPlain } from "../../../system/plain-files.ts";
import type { Workspace } from "../workspace.ts";

const HISTORY_LENGTH = 50;
const MAX_EXAMPLES = 5;
/** The limit of commitlint's conventional rules. */
const USUAL_MAX_LENGTH = 100;

const FORGE_FOLDERS = [".github/", ".gitea/", ".forgejo/"];

/** Folders, and the names in them. The first file that is found is the template. */
const TEMPLATES: [folder: string, name: RegExp][] = [
  ...[...FORGE_FOLDERS, "", "docs/"].map((folder): [string, RegExp] => [
    folder,
    /^pull_request_template(\.(md|txt))?$/i,
  ]),
  [".gitlab/merge_request_templates/", /^default\.md$/i],
];
const COMMITLINT = /^(\.commitlintrc(\..+)?|commitlint\.config\..+)$/;
/** Other files that can turn on a check of subjects or titles. */
const CHECKERS: [folder: string, name: RegExp][] = [
  ["", /^(\.pre-commit-config\.yaml|\.gitlint|\.?cz\.\w+|\.gitlab-ci\.yml|pyproject\.toml)$/],
  ...FORGE_FOLDERS.map((folder): [string, RegExp] => [`${folder}workflows/`, /\.ya?ml$/]),
];
const CONVENTIONAL_CHECK =
  /semantic-pull-request|conventional-(pr|pull|pre-commit|commit)|cz_conventional|title-conventional-commits|commitlint/i;

export interface RepositoryCustoms extends Customs {
  /** Recent subjects, for the agent. */
  examples: string[];
}

function textsOf(root: string, places: [folder: string, name: RegExp][]): string[] {
  const paths = places.flatMap(([folder, pattern]) =>
    listPlain(root, folder)
      .filter((name) => pattern.test(name))
      .map((name) => folder + name),
  );
  return paths.flatMap(
    (path) =>
      readPlain(root, path)
        ?.toString()
        .replace(/^\ufeff/, "")
        .trim() || [],
  );
}

/** The value of a commitlint rule that is switched on, in JSON, JavaScript or YAML's flow style. */
function ruleIn(config: string, name: string, when: "always" | "never"): string | undefined {
  const level = "(?:2|[\\w.]*Error)";
  const rule = `${name}["']?\\s*:\\s*\\[\\s*${level}\\s*,\\s*["']?${when}["']?\\s*(?:,\\s*(\\[[^\\]]*|\\d+))?`;
  const match = new RegExp(rule).exec(config.replace(/(\/\/|#) .*$/gm, ""));
  return match ? (match[1] ?? "") : undefined;
}

function namesIn(list = ""): string[] {
  return list.match(/[\w/-]{1,64}/g)?.slice(0, 100) ?? [];
}

/** What the commit rules demand, which comes before what the history shows. */
function demanded(root: string): Partial<Convention> {
  const manifest = String(readPlain(root, "package.json") ?? "");
  const [config = /"commitlint"\s*:\s*\{[\s\S]*/.exec(manifest)?.[0]] = textsOf(root, [["", COMMITLINT]]);
  if (config === undefined) {
    const isChecked = textsOf(root, CHECKERS).some((text) => CONVENTIONAL_CHECK.test(text));
    return isChecked ? { style: "conventional" } : {};
  }

  const types = namesIn(ruleIn(config, "type-enum", "always"));
  const length = Number(ruleIn(config, "header-max-length", "always"));
  const needsScope = ruleIn(config, "scope-empty", "never") !== undefined;
  const isConventional = /conventional|angular|type-(enum|empty)/.test(config);
  return {
    ...(isConventional && { style: "conventional" }),
    ...(isConventional && !config.includes("subject-case") && { first_letter: "lower" }),
    ...(types.length > 0 && { types }),
    ...(needsScope && { scopes: namesIn(ruleIn(config, "scope-enum", "always")) }),
    max_length: length >= 20 ? length : USUAL_MAX_LENGTH,
  };
}

/** They are read once for a workspace, before its agent can change the files. */
export async function customsOf(workspace: Workspace, base: string): Promise<RepositoryCustoms> {
  const { path, record } = workspace;
  if (record.customs) return record.customs;
  const log = ["log", "-z", "--no-merges", "--format=%s", `--max-count=${HISTORY_LENGTH}`, base, "--"];
  const history = (await workspace.git.list(log)).map(readable);
  const [template] = textsOf(path, TEMPLATES);
  const [shown, rules] = [conventionOf(history), demanded(path)];
  const follows = rules.style === undefined || rules.style === shown.style;
  const customs = {
    convention: { ...(follows ? shown : { ...shown, first_letter: "lower" as const }), ...rules },
    template: template && clip(template, MAX_TEMPLATE),
    examples: follows ? history.slice(0, MAX_EXAMPLES).map((subject) => clip(subject, 200)) : [],
  };
  workspace.update({ customs });
  return customs;
}
