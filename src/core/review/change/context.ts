import { clip } from "../../model/text/outside.ts";

const MAX_DOCUMENT_CHARS = 20_000;
const MAX_CONTEXT_CHARS = 60_000;

export interface ProjectDocument {
  path: string;
  text: string;
}

/** The most telling first. */
const NAMES = ["vision", "architecture", "conventions", "agents", "claude"];
const PLACES = ["", "docs/", "doc/", ".github/"];
const CONVENTION_FOLDERS = ["docs/context/", "docs/conventions/"];

function foldersAbove(path: string): string[] {
  const parts = path.split("/").slice(0, -1);
  return parts.map((_, index) => `${parts.slice(0, index + 1).join("/")}/`);
}

/** The paths of the documents that say what the project is meant to be. `list` gives a folder's file names. */
export function findDocuments(changedPaths: string[], list: (folder: string) => string[]): string[] {
  const named = (folder: string, name: string): string[] =>
    list(folder).flatMap((file) => (file.toLowerCase() === `${name}.md` ? folder + file : []));
  const everyPage = (folder: string): string[] =>
    list(folder).flatMap((file) => (/\.md$/i.test(file) ? folder + file : []));

  const paths = [
    ...NAMES.flatMap((name) => PLACES.flatMap((folder) => named(folder, name))),
    ...[...new Set(changedPaths.flatMap(foldersAbove))].flatMap((folder) => named(folder, "agents")),
    ...CONVENTION_FOLDERS.flatMap(everyPage),
  ];
  return [...new Set(paths)];
}

/** What fits in a prompt, and the paths of the documents that did not fit whole. */
export function fitContext(all: ProjectDocument[]): { documents: ProjectDocument[]; shortened: string[] } {
  // CLAUDE.md is often a link to AGENTS.md.
  const distinct = all.filter(({ text }, index) => all.findIndex((other) => other.text === text) === index);
  const documents: ProjectDocument[] = [];
  const shortened: string[] = [];
  let room = MAX_CONTEXT_CHARS;
  for (const { path, text } of distinct) {
    const share = Math.min(room, MAX_DOCUMENT_CHARS);
    if (text.length > share) shortened.push(path);
    if (share > 0 && text.trim() !== "") documents.push({ path, text: clip(text, share) });
    room -= Math.min(share, text.length);
  }
  return { documents, shortened };
}
