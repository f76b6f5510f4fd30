import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { beforeEach } from "vitest";
import { needProgram } from "../support/programs.js";

/** For a file or a group whose tests all need a sandbox. */
export function needSandbox() {
  beforeEach((context) => void needProgram(context, "bwrap"));
}

export function layOut(path, content, mode = 0o644) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content, { mode });
  return path;
}

/** A certificate for 127.0.0.1 that signs itself, with its key and its file. */
export function makeCertificate(folder) {
  const [file, keyFile] = ["certificate.pem", "key.pem"].map((name) => join(folder, name));
  const subject = ["-subj", "/CN=Test", "-addext", "subjectAltName=IP:127.0.0.1"];
  execFileSync(
    "openssl",
    ["req", "-x509", "-newkey", "rsa:2048", "-nodes", ...subject, "-keyout", keyFile, "-out", file],
    { stdio: "ignore" },
  );
  return { file, cert: readFileSync(file), key: readFileSync(keyFile) };
}

/** A server on loopback that keeps its requests. `answer` may write another reply than its name. */
export async function startCanary(
  context,
  name,
  answer = (_request, response) => response.end(name),
  tls = undefined,
) {
  const requests = [];
  const server = (tls ? createSecureServer : createServer)(tls ?? {}, async (request, response) => {
    requests.push({ url: request.url, headers: request.headers, body: await text(request) });
    answer(requests.at(-1), response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const stop = () => {
    server.close();
    server.closeAllConnections();
  };
  context?.onTestFinished(stop);
  const { port } = server.address();
  return {
    server,
    port,
    entry: `127.0.0.1:${port}`,
    url: `${tls ? "https" : "http"}://127.0.0.1:${port}`,
    requests,
    stop,
  };
}

/** The first status at which the session rests. A test that expects one then fails at once on the other. */
export const ended = (session) =>
  session.waitFor(
    ({ status, attention, turn }) => ["Done", "Exited"].includes(status) || (attention && !turn),
  );

export async function done(session) {
  const view = await ended(session);
  if (view.status !== "Done")
    throw new Error(`It is ${view.status}: ${view.detail}\n${await session.text()}`);
  return view;
}
