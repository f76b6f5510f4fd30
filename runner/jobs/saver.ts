import { rmSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { isStop } from "../../src/core/model/evidence/finding.ts";
import { MAX_CHECKPOINT_BYTES } from "../../src/core/model/protocol/constants.ts";
import type { TurnSpec } from "../../src/core/model/protocol/job.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { findSecrets, maskSecrets } from "../guard/secrets/index.ts";
import { isPutOff } from "../link/server.ts";
import { commitTree, type Snapshot, withSnapshot, writeBundle } from "../workspaces/checkpoint.ts";
import { findDamage } from "../workspaces/damage.ts";
import { describeSubmoduleWork } from "../workspaces/repository/submodules.ts";
import { changedPaths, readPatch } from "../workspaces/work.ts";
import { recordFile } from "../workspaces/workspace.ts";
import type { JobContext } from "./context.ts";

const MIN_INTERVAL_MS = 3000;
const MAX_INTERVAL_MS = 60_000;
/** In a large repository, or over a slow line, it looks less often. */
const IDLE_FACTOR = 10;

/** Tells the server which files a turn changes, and saves checkpoints and diffs: during the turn, and at its end. */
export class Saver {
  readonly #context: JobContext;
  readonly #savesCheckpoints: boolean;
  readonly #saysHowItEnded: boolean;
  readonly #allowed: string[];
  /** The commit of the work that a person has handed back, until a checkpoint holds it. */
  #handback: string | undefined;
  #saved = "";
  #paths = "";
  /** The commits in which no secret was found. */
  readonly #searched = new Set<string>();
  #hasWithheld = false;

  constructor(context: JobContext, { save_checkpoint, guard, steering, handback }: TurnSpec) {
    this.#context = context;
    this.#savesCheckpoints = save_checkpoint;
    this.#saysHowItEnded = steering === true;
    this.#handback = handback;
    this.#allowed = guard?.allow ?? [];
  }

  /** Resolves once the signal has fired. */
  async keepSaving(signal: AbortSignal): Promise<void> {
    for (let intervalMs = MIN_INTERVAL_MS; ; ) {
      if (!(await sleep(intervalMs, true, { signal }).catch(() => !signal.aborted))) return;
      const begunAt = performance.now();
      // The agent is changing the files, so one look may fail where the next does not.
      await this.#save(true).catch((error) => {
        if (!signal.aborted) this.#context.log("warn", "no checkpoint", { error: errorMessage(error) });
      });
      const tookMs = performance.now() - begunAt;
      intervalMs = Math.min(Math.max(MIN_INTERVAL_MS, IDLE_FACTOR * tookMs), MAX_INTERVAL_MS);
    }
  }

  /** Saves the turn's last checkpoint, and tells the server whether that holds all of the work. */
  async saveLast(): Promise<void> {
    const problem = this.#savesCheckpoints
      ? await this.#savePatiently()
      : "The project has turned checkpoints off";
    if (this.#saysHowItEnded) this.#context.journal.report({ type: "saved", problem });
  }

  /**
   * The work is still in the workspace when this fails, so the turn does not. An outage of the server's storage is
   * waited out: nothing would save the work later, and the transcript has to wait too.
   */
  async #savePatiently(): Promise<string | null> {
    const { stopping, journal } = this.#context;
    for (; ; await sleep(MIN_INTERVAL_MS, undefined, { signal: stopping })) {
      try {
        return await this.#save(false);
      } catch (error) {
        stopping.throwIfAborted();
        if (isPutOff(error)) continue;
        const problem = `No checkpoint was saved. ${errorMessage(error)}`;
        journal.notice(problem);
        return problem;
      }
    }
  }

  /** Resolves to why the checkpoint lacks some of the work, or null. */
  async #save(isRunning: boolean): Promise<string | null> {
    const { workspace, journal } = this.#context;
    const record = recordFile(workspace.path).read();
    if (!record?.ready) return null;
    // A broken workspace must not replace the checkpoint from which it is made again.
    if (await findDamage(workspace)) return "The workspace is broken";
    if (record.handback?.target) return "The work that was handed back is not all in the workspace yet";
    await withSnapshot(workspace, !isRunning, (snapshot) => this.#saveSnapshot(snapshot, isRunning));

    if (this.#hasWithheld) return "No checkpoint is saved while the work holds a secret";
    if (this.#savesCheckpoints && this.#handback && this.#handback === record.handback?.commit) {
      journal.report({ type: "handback_done", commit: this.#handback });
      this.#handback = undefined;
    }
    const { operation } = workspace;
    if (operation) return `The workspace has a half-done \`git ${operation}\`, which no checkpoint holds`;
    return isRunning ? null : describeSubmoduleWork(workspace);
  }

  async #saveSnapshot(snapshot: Snapshot, reportsFiles: boolean): Promise<void> {
    const key = `${snapshot.head} ${snapshot.tree}`;
    if (key === this.#saved) return;

    try {
      if (this.#savesCheckpoints) await this.#upload(snapshot);
    } finally {
      if (reportsFiles) await this.#reportFiles(snapshot);
      if (this.#savesCheckpoints) await this.#sendDiff(snapshot);
    }
    this.#saved = key;
  }

  async #reportFiles(snapshot: Snapshot): Promise<void> {
    const paths = await changedPaths(this.#context.workspace, snapshot);
    if (paths.join("\0") !== this.#paths) this.#context.journal.report({ type: "files", paths });
    this.#paths = paths.join("\0");
  }

  /** The diff is only for people to read, so a failure is logged. Only an outage of the server's storage is thrown. */
  async #sendDiff(snapshot: Snapshot): Promise<void> {
    const { workspace, folder, link, journal, log } = this.#context;
    try {
      const { patch, truncated } = await readPatch(workspace, snapshot, folder.patchFile);
      await link.putDiff(
        journal.maskedDiff({ head: snapshot.head, patch: await maskSecrets(patch), truncated }),
      );
    } catch (error) {
      if (isPutOff(error)) throw error;
      log("warn", "no diff", { error: errorMessage(error) });
    }
  }

  /** A bundle cannot be masked, so work that holds a secret is not saved. The earlier checkpoint stays. */
  async #holdsSecret({ git }: Snapshot, commit: string): Promise<boolean> {
    const { workspace, journal } = this.#context;
    const unpushed = await git.commitsBetween(
      [await workspace.base(), workspace.record.integrated],
      [commit],
    );
    const commits = unpushed.filter((each) => !this.#searched.has(each));
    const [secret] = (
      await findSecrets(git, commits, { known: journal.secrets, allow: this.#allowed })
    ).filter(isStop);
    if (secret && !this.#hasWithheld)
      journal.notice(`No checkpoint is saved while the work holds a secret, in ${secret.path}`);
    this.#hasWithheld = secret !== undefined;
    if (!secret) for (const each of commits) this.#searched.add(each);
    return this.#hasWithheld;
  }

  async #upload(snapshot: Snapshot): Promise<void> {
    const { workspace, folder, link } = this.#context;
    const commit = await commitTree(
      snapshot.git,
      snapshot.tree,
      snapshot.head,
      workspace.record.replacedTips,
    );
    if (await this.#holdsSecret(snapshot, commit)) return;
    try {
      await writeBundle(workspace, snapshot.git, commit, folder.bundleFile);
      if (statSync(folder.bundleFile).size > MAX_CHECKPOINT_BYTES) {
        throw new Error(`It would be larger than ${MAX_CHECKPOINT_BYTES / 2 ** 20} MiB`);
      }
      await link.putCheckpoint(folder.bundleFile);
    } finally {
      rmSync(folder.bundleFile, { force: true });
    }
  }
}
