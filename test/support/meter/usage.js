// Arithmetic on what the meter has counted.

/** `counts` go by measure, then by cause. `of` gives a measure's total, or that of the causes that match. */
export function usage(counts) {
  const of = (measure, pattern = /./) =>
    Object.entries(counts[measure] ?? {}).reduce(
      (total, [cause, n]) => total + (pattern.test(cause) ? n : 0),
      0,
    );
  return { counts, of };
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

export const times = ({ counts }, factor) =>
  usage(mapValues(counts, (causes) => mapValues(causes, (n) => n * factor)));

export function sum(usages) {
  const counts = {};
  for (const [measure, causes] of usages.flatMap((each) => Object.entries(each.counts))) {
    counts[measure] ??= {};
    for (const [cause, n] of Object.entries(causes)) {
      counts[measure][cause] = (counts[measure][cause] ?? 0) + n;
      if (counts[measure][cause] === 0) delete counts[measure][cause];
    }
  }
  return usage(counts);
}

export const minus = (later, earlier) => sum([later, times(earlier, -1)]);
