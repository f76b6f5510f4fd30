// How the benchmarks sum up samples and print a figure beside its baseline.

/** The value that `share` of the samples lie at or below, between two neighbours if need be. */
export function quantile(samples, share) {
  const sorted = samples.toSorted((a, b) => a - b);
  const place = (sorted.length - 1) * share;
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (above - below) * (place % 1);
}

export const median = (samples) => quantile(samples, 0.5);

/** Three significant digits, or a whole number. */
export const rounded = (value) =>
  value.toLocaleString("en-US", value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });

export const printRow = (label, text) => console.log(`  ${label.padEnd(52)}${text}`);

export function printTimes(label, samplesMs) {
  const [least, middle, most] = [0, 0.5, 1].map((share) => rounded(quantile(samplesMs, share)));
  printRow(label, `median ${middle} ms (${least} to ${most}, ${samplesMs.length} samples)`);
}

export const printVerdict = (label, figure, target, isMet) =>
  printRow(label, `${figure}; target ${target}: ${isMet ? "met" : "SHORT"}`);
