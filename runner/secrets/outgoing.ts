import { maskSecrets } from "../guard/secrets/index.ts";

/**
 * Applies the guard's rule set to every text in a JSON value that is about to leave the machine. The values that the
 * runner knows were masked when it was written. Resolves to the value itself if it holds no secret.
 */
export async function withoutSecrets<Value>(value: Value): Promise<Value> {
  const texts = new Set<string>();
  const json = JSON.stringify(value, (_key, each) => {
    if (typeof each === "string") texts.add(each);
    return each;
  });
  const all = [...texts].join("\n");
  if ((await maskSecrets(all)) === all) return value;

  const masked = new Map<string, string>();
  // No text may grow past the size that the protocol allows it.
  for (const text of texts) masked.set(text, (await maskSecrets(text)).slice(0, text.length));
  return JSON.parse(json, (_key, each) => (typeof each === "string" ? masked.get(each) : each));
}
