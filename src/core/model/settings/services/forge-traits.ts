export interface ForgeTraits {
  title: string;
  /** Null for a forge that has no public instance to assume. */
  apiUrl: string | null;
  /** How the address of the API ends on a team's own server. */
  apiPath: string;
  hasApp: boolean;
  /** An owner may be a group within a group. */
  nestsOwners: boolean;
  /** Where a token is looked for. The first is suggested when none is set. */
  tokenVariables: [string, ...string[]];
  /** What it calls a pull request, the sign before one's number, and what comes before that number in its address. */
  pull: { noun: string; short: string; sign: string; path: string };
  /** What comes between `#` and a comment's id in a link to it. Null where its id leads nowhere. */
  anchors: Record<"thread" | "conversation" | "review", string | null>;
}

const PULL_REQUEST = { noun: "pull request", short: "PR", sign: "#" };

const TRAITS = {
  github: {
    title: "GitHub",
    apiUrl: "https://api.github.com",
    apiPath: "/api/v3",
    hasApp: true,
    nestsOwners: false,
    tokenVariables: ["GITHUB_TOKEN", "GH_TOKEN"],
    pull: { ...PULL_REQUEST, path: "/pull/" },
    anchors: { thread: "discussion_r", conversation: "issuecomment-", review: "pullrequestreview-" },
  },
  gitea: {
    title: "Gitea",
    apiUrl: null,
    apiPath: "/api/v1",
    hasApp: false,
    nestsOwners: false,
    tokenVariables: ["GITEA_TOKEN", "FORGEJO_TOKEN"],
    pull: { ...PULL_REQUEST, path: "/pulls/" },
    anchors: { thread: "issuecomment-", conversation: "issuecomment-", review: null },
  },
  gitlab: {
    title: "GitLab",
    apiUrl: "https://gitlab.com/api/v4",
    apiPath: "/api/v4",
    hasApp: false,
    nestsOwners: true,
    tokenVariables: ["GITLAB_TOKEN"],
    pull: { noun: "merge request", short: "MR", sign: "!", path: "/-/merge_requests/" },
    anchors: { thread: "note_", conversation: "note_", review: null },
  },
} satisfies Record<string, ForgeTraits>;

export type ForgeName = keyof typeof TRAITS;

/** The forges that a `plugin` can name. Each has its code under the same name in `src/forges/index.ts`. */
export const FORGE_TRAITS: Record<ForgeName, ForgeTraits> = TRAITS;

export const FORGE_NAMES = Object.keys(TRAITS) as [ForgeName, ...ForgeName[]];
