/** Turns a log's bytes into text, whichever of UTF-8 and UTF-16 they are in. */

const BLOCK_BYTES = 32 * 1024;
const OPENING_UNITS = 4;
const SEPARATORS = new Set([0x0a, 0x20]);
// biome-ignore lint/suspicious/noControlCharactersInRegex: matching them is the purpose
const NOT_TEXT = /[\x01-\x08\x0e-\x1a\ufffd]/g;

type Decoder = InstanceType<typeof TextDecoder>;

/** Decodes in blocks of one size, so nothing downstream can depend on how the bytes arrived. */
export class LogDecoder {
  readonly #block = new Uint8Array(BLOCK_BYTES);
  readonly #onText: (text: string) => void;
  #filled = 0;
  #decoder: Decoder | undefined;

  constructor(onText: (text: string) => void) {
    this.#onText = onText;
  }

  write(chunk: Uint8Array): void {
    let offset = 0;
    while (offset < chunk.length) {
      const part = chunk.subarray(offset, offset + BLOCK_BYTES - this.#filled);
      this.#block.set(part, this.#filled);
      this.#filled += part.length;
      offset += part.length;
      if (this.#filled === BLOCK_BYTES) this.#decodeBlock(true);
    }
  }

  end(): void {
    this.#decodeBlock(false);
  }

  #decodeBlock(stream: boolean): void {
    const bytes = this.#block.subarray(0, this.#filled);
    this.#filled = 0;
    this.#decoder ??= decoderFor(detectEncoding(bytes));
    // A CI system may join a long log from parts that each start with a byte-order mark.
    this.#onText(this.#decoder.decode(bytes, { stream }).replaceAll("\ufeff", ""));
  }
}

function decoderFor(encoding: string): Decoder {
  return new TextDecoder(encoding, { fatal: false, ignoreBOM: true });
}

function detectEncoding(start: Uint8Array): string {
  if (start[0] === 0xff && start[1] === 0xfe) return "utf-16le";
  if (start[0] === 0xfe && start[1] === 0xff) return "utf-16be";
  if (!start.includes(0)) return "utf-8";

  const opening = start.subarray(0, 2 * OPENING_UNITS);
  if (asciiUnits(opening, true).all === OPENING_UNITS) return "utf-16le";
  if (asciiUnits(opening, false).all === OPENING_UNITS) return "utf-16be";

  const little = asciiUnits(start, true);
  const big = asciiUnits(start, false);
  if (Math.max(little.all, big.all) > start.length / 8)
    return little.all >= big.all ? "utf-16le" : "utf-16be";

  // Other scripts have few ASCII units. They show as bytes that are text in UTF-16 and junk in UTF-8.
  if (little.separators === big.separators) return "utf-8";
  const wide = little.separators > big.separators ? "utf-16le" : "utf-16be";
  return junkIn(start, wide) === 0 && junkIn(start, "utf-8") > start.length / 20 ? wide : "utf-8";
}

/** Counts the ASCII characters that the bytes would hold as UTF-16. */
function asciiUnits(bytes: Uint8Array, littleEndian: boolean): { all: number; separators: number } {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const counts = { all: 0, separators: 0 };
  for (let offset = 0; offset + 1 < bytes.length; offset += 2) {
    const unit = view.getUint16(offset, littleEndian);
    if (unit > 0 && unit < 0x80) counts.all += 1;
    if (SEPARATORS.has(unit)) counts.separators += 1;
  }
  return counts;
}

function junkIn(bytes: Uint8Array, encoding: string): number {
  return decoderFor(encoding).decode(bytes, { stream: true }).match(NOT_TEXT)?.length ?? 0;
}
