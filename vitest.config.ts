import { randomBytes } from "node:crypto";
import { cloudflareTest } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";
import { SlowestFirst } from "./test/support/sequencer.js";

// The extra checks would take CI past its time. The README lists them.
const FILES = process.env.RONDO_EXTRA ? "test/**/*.{test,extra}.js" : "test/**/*.test.js";

export default defineConfig({
  test: {
    testTimeout: 240_000,
    hookTimeout: 240_000,
    globalSetup: ["test/support/global-setup.js"],
    // Most tests wait for other processes, so there is room for more of them than there are cores.
    maxWorkers: 4,
    sequence: { sequencer: SlowestFirst },
    projects: [
      {
        extends: true,
        // Without isolation, a worker loads the schemas and libraries once for all of its files.
        test: {
          name: "node",
          include: [FILES],
          exclude: ["test/worker/**", "**/node_modules/**"],
          isolate: false,
          setupFiles: ["test/support/properties.js"],
        },
      },
      {
        extends: true,
        plugins: [
          cloudflareTest({
            wrangler: { configPath: "wrangler.toml" },
            miniflare: {
              bindings: {
                RONDO_LOCAL: "true",
                RONDO_LOG_LEVEL: "warn",
                RONDO_ENCRYPTION_KEYS: randomBytes(32).toString("base64url"),
              },
            },
          }),
        ],
        test: {
          name: "workerd",
          include: ["test/worker/**/*.test.js"],
          deps: { optimizer: { ssr: { enabled: true, include: ["itty-durable"] } } },
        },
      },
    ],
  },
});
