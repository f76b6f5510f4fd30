/** Undefined for a text that is no JSON. */
export function parsedJson<Value = object>(text: string): Value | undefined {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}
