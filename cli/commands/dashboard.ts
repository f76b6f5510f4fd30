import { spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import type { Command } from "commander";
import { dataOf } from "../../client/client.ts";
import { failWith, reasonOf } from "../../system/files.ts";
import { clientFor, resolveServer } from "../connection.ts";
import { note, type OutputOptions, print } from "../output.ts";
import { signedInLink } from "../server/address.ts";
import { UsageError, wholeNumber } from "../usage.ts";
import { addCommand } from "./add-command.ts";

/** Forwards a port to the local server, which serves the dashboard itself. Resolves to the URL of that port. */
async function forward(port: number, server: URL): Promise<string> {
  if (server.protocol !== "http:" || !["127.0.0.1", "localhost"].includes(server.hostname)) {
    throw new UsageError(`--port is for a local server. The dashboard of this one is at ${server.origin}`);
  }

  const listener = createServer((browser) => {
    const upstream = connect(Number(server.port || 80), "127.0.0.1");
    browser.on("error", () => upstream.destroy()).pipe(upstream);
    upstream.on("error", () => browser.destroy()).pipe(browser);
  });
  await once(listener.listen(port, "127.0.0.1"), "listening").catch(
    failWith(`Cannot listen on port ${port}:`),
  );
  note(`Forwarding to ${server.origin} until Ctrl+C`);
  return `http://127.0.0.1:${(listener.address() as AddressInfo).port}`;
}

function openBrowser(link: string): void {
  const isMac = process.platform === "darwin";
  if (!isMac && !process.env.DISPLAY && !process.env.WAYLAND_DISPLAY) return;
  spawn(isMac ? "open" : "xdg-open", [link], { stdio: "ignore", detached: true })
    .on("error", (error) => note(`No browser was opened (${reasonOf(error)}). Open the link yourself`))
    .unref();
}

async function dashboard(options: OutputOptions & { port?: number; open: boolean }): Promise<void> {
  const server = await resolveServer();
  await dataOf(clientFor(server).projects.$get());

  const { port } = options;
  const address = new URL(server.url);
  const url = port === undefined || String(port) === address.port ? server.url : await forward(port, address);
  const link = signedInLink({ url, token: server.token });
  print(options, { url: link }, () => link);
  if (options.open && !options.json) openBrowser(link);
}

export function addDashboardCommand(program: Command): void {
  addCommand(program, "dashboard", "Open the dashboard in a browser, signed in", "", "--no-open")
    .option(
      "--port <n>",
      "also serve a local server's dashboard on this port, until Ctrl+C",
      wholeNumber(0, 65_535),
    )
    .option("--no-open", "only print the link")
    .action(dashboard);
}
