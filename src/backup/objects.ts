import { decodeBase64, encodeBase64 } from "hono/utils/encode";
import { BYTES_PER_PAGE, OBJECTS_PER_PAGE, type Objects } from "../core/model/project/backup.ts";
import type { Store } from "../store/database.ts";

export interface ObjectPage {
  objects: Objects;
  /** Too large for a page. Each is a download of its own. */
  large: string[];
  next: string | null;
}

export function objectKey({ organizationId }: Store, key: string): string {
  return `${organizationId}/${key}`;
}

/** Everything that the organization has in R2, whatever kind it is. */
export async function readObjects(store: Store, after: string): Promise<ObjectPage> {
  const prefix = objectKey(store, "");
  const listing = await store.bucket.list({ prefix, startAfter: prefix + after, limit: OBJECTS_PER_PAGE });

  const small: string[] = [];
  const large: string[] = [];
  let bytes = 0;
  let last = after;
  for (const { key, size } of listing.objects) {
    if (bytes > BYTES_PER_PAGE) break;
    last = key.slice(prefix.length);
    (size > BYTES_PER_PAGE ? large : small).push(last);
    if (size <= BYTES_PER_PAGE) bytes += size;
  }

  const read = async (key: string): Promise<Objects> => {
    const object = await store.bucket.get(prefix + key);
    return object ? [{ key, base64: encodeBase64(await object.arrayBuffer()) }] : [];
  };
  const hasMore = listing.truncated || small.length + large.length < listing.objects.length;
  return { objects: (await Promise.all(small.map(read))).flat(), large, next: hasMore ? last : null };
}

/** One that is there already stays as it is. */
export async function addObject(
  store: Store,
  key: string,
  content: ReadableStream | Uint8Array,
): Promise<void> {
  await store.bucket.put(objectKey(store, key), content, {
    onlyIf: new Headers({ "if-none-match": "*" }),
  });
}

export async function addObjects(store: Store, objects: Objects): Promise<void> {
  await Promise.all(objects.map(({ key, base64 }) => addObject(store, key, decodeBase64(base64))));
}
