/** Null for a text that is no JSON. */
export function parsedJson(text: string): object | null {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (error instanceof SyntaxError) return null;
    throw error;
  }
}
