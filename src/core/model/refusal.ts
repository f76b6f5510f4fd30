export type RefusalCode = 400 | 401 | 402 | 403 | 404 | 409 | 412 | 413 | 415 | 429 | 502 | 504;

/** An input that is turned down. Nothing has changed, and the message is for the caller. */
export class Refusal extends Error {
  override name = "Refusal";
  readonly code: RefusalCode;

  constructor(code: RefusalCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
