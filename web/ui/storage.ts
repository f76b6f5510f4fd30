type Area = "localStorage" | "sessionStorage";

/** A browser may forbid storage, or have no room. The page then works on, and forgets on a reload. */
export function recall(area: Area, key: string): string | null {
  try {
    return window[area].getItem(key);
  } catch (error) {
    console.warn(`Could not read ${key} from ${area}`, error);
    return null;
  }
}

/** Null forgets. */
export function remember(area: Area, key: string, value: string | null): void {
  try {
    if (value === null) window[area].removeItem(key);
    else window[area].setItem(key, value);
  } catch (error) {
    console.warn(`Could not write ${key} to ${area}`, error);
  }
}
