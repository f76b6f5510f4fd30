function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      const replaced = (row[j] ?? 0) + (from[i] === to[j] ? 0 : 1);
      next.push(Math.min(replaced, (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    row = next;
  }
  return row[to.length] ?? 0;
}

function plain(word: string): string {
  return word.toLowerCase().replace(/[^a-z0-9]/g, "");
}

/** Names the choice that was probably meant, or else all of them. */
export function suggest(given: string, choices: string[]): string {
  const word = plain(given);
  const [nearest] = choices
    .map((choice) => ({ choice, distance: editDistance(word, plain(choice)) }))
    .filter(
      ({ choice, distance }) =>
        distance <= word.length / 2.5 || (word.length > 3 && plain(choice).startsWith(word)),
    )
    .sort((a, b) => a.distance - b.distance);
  if (nearest) return `Did you mean ${nearest.choice}?`;
  return choices.length > 0 ? `Use one of: ${choices.join(", ")}` : "Remove it";
}
