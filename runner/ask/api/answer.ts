import { createParser } from "eventsource-parser";
import type { Tokens } from "../../../src/core/model/money/entry.ts";
import { NO_TOKENS } from "../../../src/core/model/money/entry.ts";
import { oneLine } from "../../../src/core/model/text/outside.ts";
import { parseObject } from "../../agents/stream/json.ts";
import type { Piece, Provider } from "./provider.ts";

/** How an error inside a stream says that the same request may succeed later. */
const PASSING_ERROR = /overloaded|rate_limit|api_error|server_error|timeout/i;

/** The answer began, and did not reach its end. */
class BrokenAnswerError extends Error {
  override name = "BrokenAnswerError";
  readonly retryable: boolean;

  constructor(message: string, retryable: boolean) {
    super(message);
    this.retryable = retryable;
  }
}

/** The answer to one request. When reading it fails, `tokens` still has what is known to be spent. */
export class ApiAnswer {
  text = "";
  tokens: Tokens | null = null;
  readonly #provider: Provider;
  #hasBegun = false;
  #isComplete = false;
  #isOver = false;

  constructor(provider: Provider) {
    this.#provider = provider;
  }

  /** Takes a stream of events, or plain JSON from a server that does not stream. False when it is neither. */
  async read(chunks: AsyncIterable<string>): Promise<boolean> {
    const parser = createParser({ onEvent: ({ data }) => this.#takeEvent(data) });
    let unstreamed = "";
    for await (const chunk of chunks) {
      parser.feed(chunk);
      if (this.#isOver) break;
      if (!this.#hasBegun) unstreamed += chunk;
    }
    // Some servers leave out the blank line after their last event.
    if (!this.#isOver) parser.feed("\n\n");

    if (!this.#hasBegun) {
      const whole = this.#provider.answer.safeParse(parseAnswer(unstreamed)).data;
      if (whole) this.#add(whole);
      return whole !== undefined;
    }
    if (!this.#isComplete) throw new BrokenAnswerError("Its answer broke off before the end", true);
    return true;
  }

  #takeEvent(data: string): void {
    const piece = this.#provider.event.safeParse(parseAnswer(data) ?? data).data;
    if (!piece) return;
    this.#hasBegun = true;
    this.#add(piece);
  }

  #add({ text = "", tokens, isComplete = false, isLast = false }: Piece): void {
    this.text += text;
    this.#isComplete ||= isComplete;
    this.#isOver ||= isLast;
    if (!tokens) return;
    const given = Object.entries(tokens).filter(([, count]) => count > 0);
    this.tokens = { ...NO_TOKENS, ...this.tokens, ...Object.fromEntries(given) };
  }
}

/** Once a server has sent the status 200, it can tell of a failure only in the body. */
function parseAnswer(text: string): object | undefined {
  const value = parseObject(text);
  if (!value?.error) return value;
  const error = oneLine(JSON.stringify(value.error), 400);
  throw new BrokenAnswerError(`It answered with an error: ${error}`, PASSING_ERROR.test(error));
}
