export const CLASSIC_TOKEN = "a classic token with the repo scope";

export const FINE_GRAINED_PROBLEM = `is a fine-grained one, which cannot read check runs. Use ${CLASSIC_TOKEN}, or the GitHub App`;

export function isFineGrained(token: string | undefined): boolean {
  return token?.trim().startsWith("github_pat_") ?? false;
}
