import { createHash } from "node:crypto";
import { lstatSync, readlinkSync, rmSync, symlinkSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { tolerating } from "../../system/files.ts";
import { JsonFile } from "../../system/json-file.ts";
import { dataFolder } from "../data-folder.ts";
import type { LocalServer } from "./address.ts";

/** The path of a link to the data folder of the latest `rondo start`. The link is removed when that server stops. */
function signpost(): string {
  const user = createHash("sha256").update(`${process.getuid?.()}:${homedir()}`).digest("hex");
  return join(tmpdir(), `rondo-server-${user.slice(0, 16)}`);
}

/** Anybody can write in the temporary folder, so only the user's own link counts. */
export function followSignpost(): string | null {
  const link = lstatSync(signpost(), { throwIfNoEntry: false });
  return link?.isSymbolicLink() && link.uid === process.getuid?.() ? readlinkSync(signpost()) : null;
}

/** Lets the other commands find the server. Returns the function that undoes it. */
export function publishAddress(server: LocalServer): () => void {
  const { address } = dataFolder(server.dataDir);
  new JsonFile(address).write(server);
  // Without the link, RONDO_DATA and RONDO_URL still lead to the server.
  tolerating(["EEXIST", "EACCES", "EROFS", "ENOENT"], () => {
    if (followSignpost()) rmSync(signpost(), { force: true });
    symlinkSync(server.dataDir, signpost());
  });

  return () => {
    rmSync(address, { force: true });
    if (followSignpost() === server.dataDir) rmSync(signpost(), { force: true });
  };
}
