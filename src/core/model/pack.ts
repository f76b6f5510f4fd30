/** Divides the items, in order, into as few runs as fit in `maxSize`. A larger item gets a run of its own. */
export function pack<Item>(items: Item[], sizeOf: (item: Item) => number, maxSize: number): Item[][] {
  const runs: Item[][] = [];
  let room = 0;
  for (const item of items) {
    if (runs.length === 0 || sizeOf(item) > room) {
      runs.push([]);
      room = maxSize;
    }
    runs.at(-1)?.push(item);
    room -= sizeOf(item);
  }
  return runs;
}
