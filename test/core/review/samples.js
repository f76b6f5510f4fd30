let count = 0;

export function finding(fields = {}) {
  return {
    id: (++count).toString(16).padStart(10, "0"),
    severity: "high",
    category: "bug",
    path: "src/cart.js",
    start_line: 10,
    end_line: 10,
    description: NULL_CART,
    suggestion: "",
    confidence: 90,
    persona: null,
    ...fields,
  };
}

export const review = (fields = {}) => ({
  ...{ id: "review-0123456789ab", repository: "example.com/acme/app", project_id: null, session_id: null },
  ...{ branch: "main", ref: "main...HEAD", base: "base", head: "head", round: 1, personas: [] },
  ...{ agent: "command", models: [], input_tokens: 0, output_tokens: 0, cost_usd: null, duration_ms: 1 },
  ...{ files: [], skipped: [], findings: [], dropped: [], themes: [], warnings: [] },
  convergence: { recurring: [], resolved: [], plateau: false },
  created_at: new Date().toISOString(),
  ...fields,
});

export const NULL_CART =
  "findCart returns null for a guest, and total() then reads items of null and throws.";
export const NULL_CART_AGAIN =
  "For guests findCart gives undefined, so reading its items in total() crashes.";
export const NULL_CART_UNLIKE = "Anonymous shoppers hit a TypeError at checkout.";
export const INJECTION = "The coupon from the request is concatenated into SQL, which allows injection.";
export const ROUNDING = "Prices are summed as floats, so cents are lost to rounding.";

export const dismissal = (dismissed, fields = {}) => ({
  finding: dismissed,
  reason: "false-positive",
  note: null,
  by: "Owner",
  pr_number: null,
  ...fields,
});

export const round = (number, findings, fields = {}) => ({
  round: number,
  base: "base",
  paths: ["src/cart.js"],
  findings,
  refuted: [],
  ...fields,
});

/** A model that gives this answer, with the questions that it was put in `asked`. */
export function answering(answer) {
  const consult = async (question) => {
    consult.asked.push(question);
    return answer && question.schema.parse(answer);
  };
  consult.asked = [];
  return consult;
}

export const ids = (findings) => findings.map(({ id }) => id);
