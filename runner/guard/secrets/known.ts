import { isPlain } from "./plain.ts";
import type { SecretSighting } from "./sighting.ts";

/** Of a secret with several lines, shorter ones are structure, such as a brace or a name. */
const MIN_LINE_CHARS = 32;
const PUBLIC_LINE = /^-----|https?:\/\//;

/** A value as a file may hold it: as it is, in a URL, in JSON, in base64, or one of its lines. */
function formsOf(value: string): string[] {
  const bytes = Buffer.from(value);
  const lines = value.split("\n").map((line) => line.trim());
  return [
    value,
    encodeURIComponent(String(bytes)),
    JSON.stringify(value).slice(1, -1),
    bytes.toString("base64").replace(/=+$/, ""),
    ...lines.filter((line) => line.length >= MIN_LINE_CHARS && !PUBLIC_LINE.test(line)),
  ];
}

/** Returns a function that finds, in a text, the first place of each of the values. */
export function knownFinder(values: string[]): (text: string) => SecretSighting[] {
  const secrets = [...new Set(values.map((value) => value.trim()))].filter((value) => !isPlain(value));
  const spellings = secrets.map((secret) => [...new Set(formsOf(secret))]);
  return (text) =>
    spellings.flatMap((forms) => {
      const form = forms.find((each) => text.includes(each));
      const what = "the value of a secret that this machine knows";
      return form === undefined ? [] : { what, offset: text.indexOf(form), parts: [form] };
    });
}
