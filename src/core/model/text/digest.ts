/** Each is an offset and a multiplier. The first pair is that of FNV-1a. */
const LANES = [
  [0x811c9dc5, 0x01000193],
  [0x9747b28c, 0x5bd1e995],
] as const;

/** A short name for a text. It shows that a text has changed, and is no protection against forgery. */
export function digest(text: string): string {
  const hashes = LANES.map(([offset, multiplier]) => {
    let hash: number = offset;
    for (let index = 0; index < text.length; index += 1)
      hash = Math.imul(hash ^ text.charCodeAt(index), multiplier);
    return (hash >>> 0).toString(36);
  });
  return hashes.join("-");
}
