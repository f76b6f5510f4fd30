/** A command line that a POSIX shell reads back as exactly these words. */
export function shellLine(words: string[]): string {
  return words
    .map((word) => (/^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`))
    .join(" ");
}
