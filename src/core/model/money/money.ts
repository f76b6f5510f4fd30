const NANO_PER_USD = 1_000_000_000;

/** Agents report dollars as floats. They become integers at the edge, and stay so. */
export function nanoUsd(usd: number): number {
  return Math.round(usd * NANO_PER_USD);
}

/** The exact value of a decimal with up to nine places. */
export function parseUsd(decimal: string): number {
  const [whole = "", fraction = ""] = decimal.split(".");
  return Number(whole) * NANO_PER_USD + Number(fraction.padEnd(9, "0"));
}

/** An exact decimal with at least two places: `0.0048`, `25.00`. */
export function formatUsd(nano: number): string {
  if (nano < 0) return `-${formatUsd(-nano)}`;
  const whole = Math.floor(nano / NANO_PER_USD);
  const fraction = String(nano % NANO_PER_USD).padStart(9, "0");
  return `${whole}.${fraction.replace(/0{1,7}$/, "")}`;
}
