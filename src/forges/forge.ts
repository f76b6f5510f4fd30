import type { CiMessages } from "../core/ci/triage.ts";
import type {
  Check,
  MergeResult,
  PullFacts,
  PullLink,
  PullOutline,
  Sighting,
  Thread,
} from "../core/model/pull.ts";
import type { Reaction } from "../core/model/settings/policies/reactions.ts";
import type { RepositorySettings } from "../core/model/settings/services/forge.ts";
import type { CommentRequest, Cue, ForgeUser, ScannedItem } from "./cue.ts";
import type { ForgeHost } from "./host.ts";

/** An entry in the table of forges. It has what is needed before there is a client. */
export interface ForgePlugin {
  connect(host: ForgeHost, repository: RepositorySettings): Forge;
  webhook: {
    idHeader: string;
    signatureHeader: string;
    isSigned(secret: string, body: string, headers: Headers): Promise<boolean>;
    /** Throws a `Refusal` for a delivery that cannot be read. */
    read(body: string, headers: Headers): Cue;
  };
  /** Where git is reached, and the user name that goes with a token. */
  gitLogin(apiUrl: string): { origin: string; username: string };
  setup: ForgeSetup;
}

/** What `rondo init` and `rondo doctor` know about a forge. */
export interface ForgeSetup {
  /** The host's name gives the forge away. */
  isHost(host: string): boolean;
  /** The host belongs to the public instance, whose API is the default. */
  isPublicHost(host: string): boolean;
  /** Whether this forge gives that answer to the API's `/version`, asked without a token. */
  answersVersion(status: number, text: string): boolean;
  /** The kind of token to make, as in "export a classic token". */
  tokenKind: string;
  /** The comment above the token in the new file. */
  tokenComment: string;
}

/**
 * One repository on a forge. Ids are strings, and every call may be repeated without harm. What cannot be read
 * is an `HttpError`, and never a default.
 */
export interface Forge {
  host: ForgeHost;
  /** The start of the keys under which answers about this repository are kept. */
  cacheKey: string;
  capabilities: ForgeCapabilities;
  ciMessages: CiMessages;

  /** `canPush` is null where the forge does not say. A repository `isPublic` unless the forge calls it private. */
  getRepository(): Promise<{
    seen: Sighting;
    defaultBranch: string | null;
    canPush: boolean | null;
    isPublic: boolean;
  }>;
  /** Throws if the token lacks a right that every session needs. Gives a sentence for each lesser thing that it lacks. */
  checkToken(base: string): Promise<string[]>;
  /** The id of the repository to which the name in this address leads now. */
  idBehind(url: string): Promise<string | null>;
  /** A branch that was renamed answers with its new name. Null where the forge does not tell this token. */
  findBranch(name: string): Promise<{ name: string; isProtected: boolean } | "missing" | null>;
  /** Whether one of the latest pull requests into this branch is open or was merged. */
  takesPulls(base: string): Promise<boolean>;

  /** Where git finds the head of a pull request. It starts with `refs/`. */
  pullRef(id: string): string;
  getPull(id: string): Promise<PullOutline>;
  findPull(search: PullSearch): Promise<PullLink | undefined>;
  /** Opens the branch's pull request, or finds the one that the agent or an earlier attempt has opened. */
  openPull(search: PullSearch, pull: NewPull): Promise<PullLink>;
  /** Every fact about a pull request, except why its checks failed. If any part cannot be read, it fails. */
  readPull(id: string, known: KnownPull): Promise<PullReading>;
  /** The checks of the base's commit or branch. They only say whose fault these failures are. */
  readBaseChecks(ref: string, failed: Check[]): Promise<Check[]>;
  /** Reads the title, without any mark of a draft, and the whole body. It writes what `edit` has changed. */
  editPull(id: string, edit: (present: PullWording) => PullWording): Promise<void>;
  /** Has an open pull request go into another branch. */
  retarget(id: string, base: string): Promise<unknown>;
  /** Each adds to a pull request, and takes nothing away. One name that is refused does not keep the others out. */
  addTo: Record<"labels" | "assignees" | "reviewers", (id: string, names: string[]) => Promise<void>>;
  /** Also of people who have reviewed already. Their requests for changes still stand. */
  requestReview(id: string, logins: string[]): Promise<void>;
  /**
   * Merges `facts.head` and no other commit, and never past a rule. It uses the merge queue if there is one.
   * With `subject`, a squash gets that also on a forge that would not take the title by itself.
   */
  merge(
    id: string,
    facts: PullFacts,
    method: Reaction["merge_method"],
    subject?: string,
  ): Promise<MergeResult>;

  /**
   * False for a bot, and null for a member whose access the forge hides from this token. Without `maxAgeMs`, an
   * answer from the last few minutes may be used.
   */
  canWrite(author: ForgeUser, maxAgeMs?: number): Promise<boolean | null>;
  /** Writes the one comment that has this key, or edits it. */
  setComment(on: { id: string; onPull: boolean }, key: string, text: string): Promise<void>;
  /** Adds a comment to a pull request's conversation, once for each key. False when it was there already. */
  addComment(pull: string, reply: KeyedText): Promise<boolean>;
  listReviews(pull: string): Promise<Post[]>;
  listLineComments(pull: string): Promise<LineComment[]>;
  /** Posts a review that gives no verdict. False when the forge refuses the place of one of its comments. */
  submitReview(pull: string, review: NewReview, isPosted: () => Promise<boolean>): Promise<boolean>;

  /** These two find what webhooks would have brought. They may also give earlier things, in any order. */
  findCommands(since: number): Promise<ScannedItem[]>;
  findLabellings(label: string, since: number): Promise<ScannedItem[]>;
}

/** What only some forges can do. One that cannot says so with false or null, and Rondo does as stated. */
interface ForgeCapabilities {
  /** Without drafts, a pull request opens as an ordinary one, whatever `draft` says. */
  drafts: boolean;
  /** Without a job's log, the agent gets what the check says of itself. */
  openJobLog: ((jobId: string) => Promise<ReadableStream<Uint8Array> | null>) | null;
  /** The lines of code that a failed check points at. Without them, the agent gets its report and its log. */
  readAnnotations: ((checkId: string) => Promise<string>) | null;
  /** Without it, a failure that looks flaky goes to the agent like any other. */
  rerunJob: ((head: string, jobId: string) => Promise<void>) | null;
  /** The diffs in which comments can be placed. Without them, findings go in the review's body. */
  listDiffs: ((pull: string) => Promise<FileDiff[]>) | null;
  /** Once for each key and thread. Without it, the reply goes in the conversation, once for each key. */
  replyInThread: ((pull: string, thread: string, reply: KeyedText) => Promise<boolean>) | null;
  /** By thread. Without it, no thread counts as resolved, and only a reply dismisses a finding. */
  readThreadStates: ((pull: string) => Promise<Map<string, ThreadState>>) | null;
  /** Shows that a `/rondo` comment was obeyed. Without it, the comment gets an answer only when it is refused. */
  acknowledge: ((request: CommentRequest) => Promise<void>) | null;
}

/** Finds the branch's open pull request, or else a closed one that has the signature in its body. */
export interface PullSearch {
  branch: string;
  signature?: string;
  /** The base that it is expected to have. */
  base?: string;
  /** The repository's present address. After a transfer, the settings may still name the former owner. */
  repositoryUrl?: string;
}

export interface PullWording {
  title: string;
  body: string;
}

export interface NewPull extends PullWording {
  base: string;
  draft: boolean;
}

/** What Rondo knew of a pull request before this read. */
export interface KnownPull {
  base: string;
  /** The newest commit of the base that the branch was known to hold, given the base that it has now. */
  forkOn(now: PullFacts): string | undefined;
  mayBeQueued: boolean;
  /** Before a merge, nothing is taken from memory. */
  thorough: boolean;
  /** The bots that are heard outside threads. */
  bots?: string[];
}

export interface PullReading {
  facts: Omit<PullFacts, "checks"> & { checks: ReportedCheck[] };
  seen: Sighting;
  /** The base's newest commit, if the forge says. */
  tip: string | null;
}

/** A check with what it says of itself, before any log is fetched. */
export interface ReportedCheck extends Check {
  report: string;
}

/** A comment or a review. */
export interface Post {
  id: string;
  author: ForgeUser;
  body: string;
  at: number;
}

export interface LineComment
  extends Post,
    Pick<Thread, "path" | "line" | "startLine" | "isOldLine" | "quote"> {
  /** The id of the thread's first comment. */
  thread: string;
}

export interface ThreadState {
  isResolved: boolean;
  isOutdated: boolean;
  resolvedBy?: string;
}

export interface KeyedText {
  key: string;
  text: string;
}

export interface FileDiff {
  path: string;
  blob: string | null;
  patch: string | null;
}

/** Lines in the new version of a file. */
export interface LineRange {
  path: string;
  first: number;
  last: number;
}

export interface NewReview {
  head: string;
  body: string;
  comments: (LineRange & { body: string })[];
}
