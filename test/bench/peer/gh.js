// Points the real `gh` at the GitHub stand-in, and at nothing else.
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";

const FORWARDED = ["authorization", "user-agent", "accept", "content-type", "if-none-match"];

/** `gh` sends every request through the Unix socket in its settings, whatever the host. Gives its variables. */
export async function connectGh(folder, github) {
  const server = createServer(async (request, response) => {
    const headers = Object.entries(request.headers).filter(([name]) => FORWARDED.includes(name));
    const body = request.method === "GET" ? undefined : await buffer(request);
    const answer = await fetch(github.url + request.url, { method: request.method, headers, body });
    // The peer takes a pull request's owner and repository only from an address on github.com.
    const text = (await answer.text()).replaceAll(github.url, "https://github.com");
    response.writeHead(answer.status, { "content-type": "application/json" }).end(text);
  });
  const [socket, settings] = [join(folder, "gh.sock"), join(folder, "gh")];
  await once(server.listen(socket), "listening");
  mkdirSync(settings);
  writeFileSync(join(settings, "config.yml"), `version: "1"\nhttp_unix_socket: ${socket}\n`);

  const env = {
    GH_CONFIG_DIR: settings,
    GH_HOST: "github.localhost",
    GH_TOKEN: github.token,
    GH_NO_UPDATE_NOTIFIER: "1",
    GH_NO_EXTENSION_UPDATE_NOTIFIER: "1",
    GH_TELEMETRY: "false",
    DO_NOT_TRACK: "1",
  };
  return { env, stop: () => server.close().closeAllConnections() };
}
