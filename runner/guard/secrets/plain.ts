const MIN_SECRET_CHARS = 8;

const ONE_WORD = /^([A-Z]?[a-z]{1,11}|[A-Z]{1,12}|\d{1,11})$/;
const PLACEHOLDER_WORDS =
  "my|your|the|a|some|test(ing)?|dev(elopment)?|local(host)?|example|sample|dummy|fake|default|change|me|replace|here|" +
  "placeholder|not|insecure|app|user|admin|root|db|database|postgres(ql)?|mysql|redis|minio|api|access|key|token|secret|pass(w[o0]r?d)?";
const PLACEHOLDER = new RegExp(`^((${PLACEHOLDER_WORDS})[-_ .]?){1,6}(1|123\\d{0,3})?!?$`, "i");
const VARIABLE = /^(<.*>|\$\{.*\}|#?\{.*\}|%\(?\w+\)?[s%]|\$[A-Z_]+)$/;

/** A value that protects nothing and that ordinary code may hold by chance, such as `postgres` or `your-api-key`. */
export function isPlain(value: string): boolean {
  if (value.length < MIN_SECRET_CHARS || new Set(value).size <= 2) return true;
  return [ONE_WORD, PLACEHOLDER, VARIABLE].some((pattern) => pattern.test(value));
}
