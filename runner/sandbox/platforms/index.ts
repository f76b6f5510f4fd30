import { linux } from "./linux.ts";
import type { Platform } from "./platform.ts";

/** The library for macOS is large, so no other system loads it. */
export const platform: Platform = process.platform === "darwin" ? (await import("./macos.ts")).macos : linux;
