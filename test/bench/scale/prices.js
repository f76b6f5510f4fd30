// Cloudflare's published prices and limits, from developers.cloudflare.com: the pricing and limits pages of
// Workers, Durable Objects, D1 and R2.

export const SUBSCRIPTION_USD = 5;

/** By month. `usd` buys `per` of what goes beyond `included`. `free` is the free plan's limit, by day or in all. */
export const PRICES = {
  "Worker requests": { included: 10e6, usd: 0.3, per: 1e6, free: { day: 100_000 } },
  "Worker CPU ms": { included: 30e6, usd: 0.02, per: 1e6 },
  "object requests": { included: 1e6, usd: 0.15, per: 1e6, free: { day: 100_000 } },
  "object GB-s": { included: 400_000, usd: 12.5, per: 1e6, free: { day: 13_000 } },
  "object rows read": { included: 25e9, usd: 0.001, per: 1e6, free: { day: 5e6 } },
  "object rows written": { included: 50e6, usd: 1, per: 1e6, free: { day: 100_000 } },
  "object GB": { included: 5, usd: 0.2, per: 1, free: { all: 5 } },
  "D1 rows read": { included: 25e9, usd: 0.001, per: 1e6, free: { day: 5e6 } },
  "D1 rows written": { included: 50e6, usd: 1, per: 1e6, free: { day: 100_000 } },
  "D1 GB": { included: 5, usd: 0.75, per: 1, free: { all: 0.5 } },
  "R2 class A": { included: 1e6, usd: 4.5, per: 1e6, free: { all: 1e6 } },
  "R2 class B": { included: 10e6, usd: 0.36, per: 1e6, free: { all: 10e6 } },
  "R2 GB": { included: 10, usd: 0.015, per: 1, free: { all: 10 } },
};

/** An object is billed for this much memory, whatever it uses. */
export const OBJECT_GB = 0.128;
export const D1_MAX_GB = 10;
export const OBJECT_MAX_REQUESTS_PER_SECOND = 1000;
