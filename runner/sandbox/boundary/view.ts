/** The file system as a sandbox sees it. What no mount shows is not there. */
import { lstatSync, readlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { tolerating } from "../../../system/files.ts";

export type Reach = "hidden" | "read" | "write";

export interface Mount {
  /** It has no link in it. */
  path: string;
  reach: Reach;
}

export interface View {
  /** A folder comes before those in it, and the innermost mount decides. */
  mounts: Mount[];
  /** The links by which the mounts are known, such as `/bin`, with their targets. */
  links: [path: string, target: string][];
}

export const EMPTY_VIEW: View = { mounts: [], links: [] };

const MAX_LINKS = 40;
const UNREADABLE = ["ENOTDIR", "EACCES", "ENAMETOOLONG", "ERR_INVALID_ARG_VALUE"];

export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder === "/" ? folder : `${folder}/`);
}

export function reachOf({ mounts }: View, path: string): Reach {
  return mounts.findLast((mount) => isWithin(path, mount.path))?.reach ?? "hidden";
}

/** Where the path leads, and the links on the way. Null when nothing is there. */
export function trace(path: string): { real: string; links: View["links"] } | null {
  const links: View["links"] = [];
  let real = "/";
  for (let parts = resolve(path).split("/"); parts.length > 0; ) {
    const next = join(real, parts.shift() ?? "");
    const stats = tolerating(UNREADABLE, () => lstatSync(next, { throwIfNoEntry: false }));
    if (!stats || links.length > MAX_LINKS) return null;
    if (!stats.isSymbolicLink()) {
      real = next;
      continue;
    }
    const target = readlinkSync(next);
    links.push([next, target]);
    parts = [...target.split("/"), ...parts];
    real = target.startsWith("/") ? "/" : dirname(next);
  }
  return { real, links };
}

/** Where the path leads, or the path itself when nothing is there. */
export function realOf(path: string): string {
  return trace(path)?.real ?? path;
}

/**
 * Adds mounts to a view. For one path, the later one counts. A path that passes through a link in a writable folder is
 * left out, since the sandbox could have aimed that link at anything.
 */
export function widen(view: View, wanted: Mount[]): View {
  const traced = wanted.flatMap(({ path, reach }) => {
    const found = trace(path);
    return found ? { ...found, reach } : [];
  });
  const writable = [
    ...view.mounts.filter(({ reach }) => reach === "write").map(({ path }) => path),
    ...traced.filter(({ reach }) => reach === "write").map(({ real }) => real),
  ];
  const sound = traced.filter(
    ({ links, reach }) =>
      reach === "hidden" || !links.some(([link]) => writable.some((folder) => isWithin(link, folder))),
  );

  const reaches = new Map(view.mounts.map(({ path, reach }) => [path, reach]));
  for (const { real, reach } of sound) reaches.set(real, reach);
  const result: View = { mounts: [], links: [] };
  for (const [path, reach] of [...reaches].sort(([a], [b]) => a.length - b.length)) {
    const around = reachOf(result, path);
    // A hidden folder is kept even where nothing shows it, since a later mount may show what is around it.
    const isNeeded = reach === "hidden" || (around !== reach && around !== "write");
    if (isNeeded) result.mounts.push({ path, reach });
  }
  const links = [...view.links, ...sound.flatMap(({ links, reach }) => (reach === "hidden" ? [] : links))];
  result.links = [...new Map(links)].filter(([link]) => reachOf(result, link) === "hidden");
  return result;
}

/** A sandbox has these places of its own. The machine's hold other processes, devices, and the sockets of tmux and ssh-agent. */
export function isSandboxOwn(path: string): boolean {
  return /^\/(tmp|run|dev\/shm|(proc|dev(?!\/shm\/))(\/.*)?)?$/.test(path);
}
