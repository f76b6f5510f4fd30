const MASK = "***";
/** Anything shorter would be found in ordinary words. */
const MIN_SECRET_LENGTH = 4;

const USER_AND_PASSWORD = /(\b[a-z][a-z\d+.-]{0,20}:\/\/)[^\s/"]{1,2000}@/gi;
const KNOWN_FORMS = [
  /\b(?:gh[pousr]|github_pat|lin_api|lin_oauth)_[\w.-]{16,}/g,
  /\brondo_[a-z]+_\w{30,}/g,
  /(?<=hooks\.slack\.com\/)[\w/-]+/g,
  /-----BEGIN [A-Z ]*PRIVATE KEY-----[^-]*(?:-----END [A-Z ]*PRIVATE KEY-----)?/g,
];

export function maskValues(text: string, secrets: string[]): string {
  return secrets
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
    .reduce((rest, secret) => rest.replaceAll(secret, MASK), text);
}

/** Masks what can be told to be a credential by its form alone. */
export function maskForms(text: string): string {
  return KNOWN_FORMS.reduce(
    (rest, form) => rest.replace(form, MASK),
    text.replace(USER_AND_PASSWORD, `$1${MASK}@`),
  );
}

/** A URL without its password and query. Over HTTP the user name goes too, since it is often a token. */
export function withoutCredentials(url: string): string {
  const [, scheme, rest = ""] = /^([a-z][a-z\d+.-]*:\/\/)(.*)$/is.exec(url) ?? [];
  if (!scheme) return url;
  // A password that is not percent-encoded may hold a slash.
  const login = (/^[^/@:]*:(?!\d*\/).*@/s.exec(rest) ?? /^[^/]*@/.exec(rest))?.[0] ?? "";
  const user = login && /ssh/i.test(scheme) ? `${login.split(/[:@]/)[0]}@` : "";
  return scheme + user + rest.slice(login.length).replace(/\?.*/s, "");
}
