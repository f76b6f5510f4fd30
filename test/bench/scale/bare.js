import { readFileSync } from "node:fs";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";

const MANIFEST = new URL("../../../dist/worker/manifest.json", import.meta.url);

const SCRIPT = `import { DurableObject } from "cloudflare:workers";

export class Inbox extends DurableObject {
  constructor(state, env) {
    super(state, env);
    state.storage.sql.exec("create table if not exists deliveries (id text)");
  }
  take(id) {
    this.ctx.storage.sql.exec("insert into deliveries values (?)", id);
  }
}

export default {
  async fetch(request, env) {
    await request.arrayBuffer();
    await env.INBOX.getByName("one").take(request.headers.get("x-github-delivery"));
    return new Response("accepted");
  },
};`;

/** The least that can acknowledge a webhook: it takes the body unchecked, and writes one row in an object. */
export async function startBareWorker() {
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      host: "127.0.0.1",
      port: 0,
      cf: false,
      telemetry: { enabled: false },
      modules: true,
      script: SCRIPT,
      compatibilityDate: JSON.parse(readFileSync(MANIFEST, "utf8")).compatibility_date,
      durableObjects: { INBOX: { className: "Inbox", useSQLite: true } },
    }),
  );
  return { url: (await miniflare.ready).origin, stop: () => miniflare.dispose() };
}
