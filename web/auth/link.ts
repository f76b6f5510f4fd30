import { currentToken, keepToken, looksLikeToken, showRefusal, signIn } from "./login.ts";

/** The token of a link such as `URL/#token=TOKEN`. */
export function tokenInLink(link: string): string | null {
  const [, fragment] = link.split("#");
  return new URLSearchParams(fragment).get("token");
}

/** Takes the token out of the address bar and the history. An old link never replaces a token that works. */
export function takeTokenFromAddress(): void {
  const token = tokenInLink(location.hash);
  if (token === null) return;
  history.replaceState(history.state, "", location.pathname + location.search);

  const kept = currentToken();
  if (!looksLikeToken(token)) {
    if (kept === null) showRefusal("The link holds no valid token");
  } else if (kept === null) {
    keepToken(token);
  } else if (kept !== token) {
    signIn(token).catch((error) => console.warn("The link's token was not taken", error));
  }
}
