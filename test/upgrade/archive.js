import { isUtf8 } from "node:buffer";
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { DatabaseSync } from "node:sqlite";

// A folder as JSON lines, so that it can be read and searched: a line for each folder, file, table and row.

/** Stands for the folder's path. Both have one length, since a runner stores offsets into files that name it. */
export const ROOT = "/fixture".padEnd(120, "_");

/** A new scratch folder, and in it a `root` as long as `ROOT`. */
export function scratchRoot() {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), "rondo-")));
  const length = ROOT.length - Buffer.byteLength(scratch) - 1;
  if (length < 1) throw new Error(`${scratch} is too long a path. Set TMPDIR to a shorter one`);
  const root = join(scratch, "_".repeat(length));
  mkdirSync(root);
  return { scratch, root };
}

/**
 * `swaps` are pairs of texts, or of a pattern and a function that replaces each match.
 * A replacement is as long as what it replaces, so it can be made in binary data too.
 */
function swap(bytes, swaps) {
  const asBytes = (part) => (typeof part === "string" ? Buffer.from(part).toString("latin1") : part);
  const before = Buffer.from(bytes).toString("latin1");
  const after = swaps.reduce((text, [from, to]) => text.replaceAll(asBytes(from), asBytes(to)), before);
  return Buffer.from(after, "latin1");
}

function encode(value, swaps) {
  if (typeof value === "string") return String(swap(value, swaps));
  return value instanceof Uint8Array ? { base64: swap(value, swaps).toString("base64") } : value;
}

function decode(value, swaps) {
  if (typeof value === "string") return String(swap(value, swaps));
  return value?.base64 === undefined ? value : swap(Buffer.from(value.base64, "base64"), swaps);
}

function* dumpDatabase(file, path, swaps) {
  const database = new DatabaseSync(file);
  const schema = database.prepare("select type, name, sql from sqlite_master where sql is not null").all();
  yield { database: path };
  for (const { name, sql } of schema) if (!name.startsWith("sqlite_")) yield { sql };

  // The counters come last, and replace those that the rows have brought about.
  const tables = schema.filter(({ type, name }) => type === "table" && !name.startsWith("sqlite_"));
  const counters = schema.filter(({ name }) => name === "sqlite_sequence");
  for (const { name } of [...tables, ...counters]) {
    if (name === "sqlite_sequence") yield { sql: "delete from sqlite_sequence" };
    const rows = database.prepare(`select * from "${name}"`);
    rows.setReadBigInts(true);
    for (const row of rows.all())
      yield { table: name, row: Object.values(row).map((value) => encodeCell(value, swaps)) };
  }
  database.close();
}

/** An alarm's time is in nanoseconds, which a JSON number cannot hold. */
function encodeCell(value, swaps) {
  if (typeof value !== "bigint") return encode(value, swaps);
  return Number.isSafeInteger(Number(value)) ? Number(value) : { integer: String(value) };
}

function decodeCell(value, swaps) {
  if (Number.isInteger(value)) return BigInt(value);
  return value?.integer === undefined ? decode(value, swaps) : BigInt(value.integer);
}

/** The entries for all under `root` whose path `isWanted`. Nothing may be running in it. */
export function* pack(root, isWanted, swaps, folder = root) {
  const paths = readdirSync(folder, { withFileTypes: true }).sort((a, b) => a.name.localeCompare(b.name));
  for (const entry of paths) {
    const file = join(folder, entry.name);
    const path = relative(root, file);
    if (!isWanted(path) || /\.sqlite-(wal|shm)$/.test(path)) continue;

    if (entry.isDirectory()) {
      yield { folder: path };
      yield* pack(root, isWanted, swaps, file);
    } else if (path.endsWith(".sqlite")) {
      yield* dumpDatabase(file, path, swaps);
    } else {
      const bytes = readFileSync(file);
      const content = encode(isUtf8(bytes) ? String(bytes) : bytes, swaps);
      yield { file: path, content, ...modifiedTime(file) };
    }
  }
}

/** A runner knows a by-product by its time of change. Only a time in whole seconds can be set again exactly. */
function modifiedTime(file) {
  const { mtimeMs } = statSync(file);
  return mtimeMs % 1000 === 0 ? { modifiedSecs: mtimeMs / 1000 } : {};
}

function writeFile(file, bytes, modifiedSecs) {
  writeFileSync(file, bytes);
  if (modifiedSecs) utimesSync(file, modifiedSecs, modifiedSecs);
}

/** Makes the folder again under `root`. Returns the entries that are no part of it. */
export function unpack(text, root, otherSwaps = []) {
  const swaps = [[ROOT, root], ...otherSwaps];
  const others = [];
  const databases = [];
  for (const line of text.trimEnd().split("\n")) {
    const entry = JSON.parse(line);
    const database = databases.at(-1);
    if (entry.folder) mkdirSync(join(root, entry.folder), { recursive: true });
    else if (entry.file) writeFile(join(root, entry.file), decode(entry.content, swaps), entry.modifiedSecs);
    else if (entry.database) databases.push(openDatabase(join(root, entry.database)));
    else if (entry.sql) database.exec(entry.sql);
    else if (entry.table) {
      const insert = database.prepare(`insert into "${entry.table}" values (${entry.row.map(() => "?")})`);
      insert.run(...entry.row.map((value) => decodeCell(value, swaps)));
    } else others.push(JSON.parse(decode(line, swaps)));
  }
  for (const database of databases) {
    database.exec("commit");
    database.close();
  }
  return others;
}

function openDatabase(file) {
  mkdirSync(dirname(file), { recursive: true });
  const database = new DatabaseSync(file, { enableForeignKeyConstraints: false });
  database.exec("pragma journal_mode = wal; begin");
  return database;
}
