import type { ReactNode } from "react";

const DOLLARS = new Intl.NumberFormat("en-US", { style: "currency", currency: "USD" });

export function formatCost(amount: number): string {
  return amount > 0 && amount < 0.01 ? "<$0.01" : DOLLARS.format(amount);
}

/** To the cent. The tooltip has the exact amount. */
export function Cost({ usd }: { usd: string | null }): ReactNode {
  if (usd === null) return <span title="The cost is unknown">–</span>;
  return <span title={`$${usd}`}>{formatCost(Number(usd))}</span>;
}
