import { randomUUID } from "node:crypto";
import { permissionOf } from "./accounts.js";

/** Stores a file as if it had been dropped into an issue, and gives its address. */
export function upload(repo, bytes) {
  const path = `/user-attachments/assets/${randomUUID()}`;
  repo.site.uploads.set(path, { repo, bytes });
  return repo.site.url + path;
}

/** Undefined for any other request. The upload of a private repository is hidden from those who cannot read that. */
export function answerUpload({ uploads }, { path }, { user }) {
  const { repo, bytes } = uploads.get(path) ?? {};
  if (!repo) return undefined;
  const isShown = !repo.private || (user && permissionOf(repo, user) !== "none");
  return isShown ? { status: 200, body: bytes } : { status: 404, body: "Not Found" };
}
