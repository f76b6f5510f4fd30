/** A secret in a text. */
export interface SecretSighting {
  /** In words, such as "a private key". */
  what: string;
  /** No part begins before it. */
  offset: number;
  /** The secret itself, in one part for each of its lines. */
  parts: string[];
}
