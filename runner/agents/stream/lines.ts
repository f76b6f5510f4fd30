import { StringDecoder } from "node:string_decoder";

/** Takes whole lines without the last newline, or (`cut`) one piece of a line that is over the limit. */
export type LinesListener = (text: string, cut: boolean) => void;

/** Turns a byte stream into lines, and holds at most `maxChars` of it between chunks. */
export class Lines {
  readonly #decoder = new StringDecoder("utf8");
  readonly #maxChars: number;
  readonly #listener: LinesListener;
  #pending = "";
  #insideCutLine = false;

  constructor(maxChars: number, listener: LinesListener) {
    this.#maxChars = maxChars;
    this.#listener = listener;
  }

  push(chunk: Buffer): void {
    this.#add(this.#decoder.write(chunk));
  }

  end(): void {
    this.#add(this.#decoder.end());
    if (this.#pending !== "") this.#add("\n");
  }

  #add(text: string): void {
    this.#pending += text;
    if (!text.includes("\n") && this.#pending.length <= this.#maxChars) return;

    while (this.#takeLines() || this.#takePiece());
  }

  #takeLines(): boolean {
    const cut = this.#insideCutLine;
    const end = cut ? this.#pending.indexOf("\n") : this.#pending.lastIndexOf("\n", this.#maxChars);
    if (end === -1 || end > this.#maxChars) return false;

    const text = this.#pending.slice(0, end);
    this.#pending = this.#pending.slice(end + 1);
    this.#insideCutLine = false;
    this.#listener(text, cut);
    return true;
  }

  #takePiece(): boolean {
    if (this.#pending.length <= this.#maxChars) return false;

    const end = cutPoint(this.#pending, this.#maxChars);
    const text = this.#pending.slice(0, end);
    this.#pending = this.#pending.slice(end);
    this.#insideCutLine = true;
    this.#listener(text, true);
    return true;
  }
}

/** Cuts between words where it can, so that a secret stays whole for masking, and never inside a character. */
export function cutPoint(text: string, maxChars: number): number {
  const earliest = Math.ceil(maxChars / 2);
  for (let end = maxChars; end > earliest && end > maxChars - 1000; end--) {
    if (' \t\r",'.includes(text.charAt(end - 1))) return end;
  }
  const splitsPair = (text.codePointAt(maxChars - 1) ?? 0) > 0xffff;
  return splitsPair ? maxChars - 1 : maxChars;
}
