/** A bare key, pressed outside any field or dialog. */
export function isShortcut(event: KeyboardEvent, ...keys: string[]): boolean {
  const { key, ctrlKey, metaKey, altKey, target } = event;
  if (ctrlKey || metaKey || altKey || !keys.includes(key)) return false;
  return !(target instanceof Element && target.closest("input, textarea, select, dialog"));
}
