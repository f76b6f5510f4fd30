/** The way to a value in the configuration: keys, and indexes of lists. */
export type KeyPath = readonly PropertyKey[];

export type Branch = Record<PropertyKey, unknown>;

export interface Leaf {
  /** As `rondo config get` takes it. */
  key: string;
  path: KeyPath;
  value: unknown;
}

export function isBranch(value: unknown): value is Branch {
  return typeof value === "object" && value !== null;
}

/** A list's item goes by its name where it has one, so its key stays the same when the list is reordered. */
export function nameOf(item: unknown): string | undefined {
  return isBranch(item) && item.name !== undefined && item.name !== null ? String(item.name) : undefined;
}

function step(part: string | number): string {
  if (typeof part === "number") return `[${part}]`;
  return /^[\w-]+$/.test(part) ? `.${part}` : `[${JSON.stringify(part)}]`;
}

/** Every single value below `value`, in order. An empty list or section has none. */
export function leavesOf(value: unknown, key = "", path: KeyPath = []): Leaf[] {
  if (!isBranch(value)) return value === undefined ? [] : [{ key: key.replace(/^\./, ""), path, value }];
  if (Array.isArray(value)) {
    return value.flatMap((item, index) =>
      leavesOf(item, key + step(nameOf(item) ?? index), [...path, index]),
    );
  }
  return Object.entries(value).flatMap(([name, item]) => leavesOf(item, key + step(name), [...path, name]));
}
