import { constants } from "node:os";
import type { Server } from "../../client/client.ts";
import { clientFor, resolveServer } from "../connection.ts";
import { withProgress } from "../progress.ts";
import { requireProject } from "../sessions/list.ts";
import { UsageError } from "../usage.ts";
import { draw } from "./draw.ts";
import { Feed } from "./feed.ts";
import { type Action, onKey, onPaste } from "./keys.ts";
import { openSession } from "./open.ts";
import { perform } from "./requests.ts";
import { Screen } from "./screen.ts";
import { emptyState, type TuiState } from "./state.ts";

const FRAME_MS = 16;
/** Ages go up without any event. */
const CLOCK_MS = 20_000;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

/** Resolves when the person quits or a signal comes, with the terminal as it was. */
async function interact(server: Server, state: TuiState, feed: Feed): Promise<void> {
  const ending = new AbortController();
  const ended = new Promise((resolve) => ending.signal.addEventListener("abort", resolve));
  const requests = new Set<Promise<string | null>>();
  let isFrameDue = false;

  const screen = new Screen({
    key(key) {
      const action = onKey(state, key);
      if (action) act(action);
      redraw();
    },
    paste(text) {
      onPaste(state, text);
      redraw();
    },
    resize: redraw,
  });

  function redraw(): void {
    if (isFrameDue) return;
    isFrameDue = true;
    setTimeout(() => {
      isFrameDue = false;
      if (screen.isEntered) screen.show(draw(state, screen.size));
    }, FRAME_MS);
  }

  function comeBack(): void {
    if (!ending.signal.aborted) screen.enter();
    redraw();
  }

  function act(action: Action): void {
    if (action.type === "quit") {
      ending.abort(null);
    } else if (action.type === "suspend") {
      screen.leave();
      process.kill(0, "SIGTSTP");
      // A suspended process is not told that the terminal has another size.
      process.kill(process.pid, "SIGWINCH");
      comeBack();
    } else if (action.type === "open") {
      screen.leave();
      openSession(server, action.id, ending.signal).then(comeBack, (error) => ending.abort(error));
    } else {
      const request = perform(clientFor(server), state, action).finally(() => {
        requests.delete(request);
        redraw();
      });
      requests.add(request);
    }
  }

  function onSignal(signal: (typeof SIGNALS)[number]): void {
    // While a session is open, Ctrl+C is meant for that.
    if (signal === "SIGINT" && !screen.isEntered) return;
    process.exitCode = 128 + constants.signals[signal];
    ending.abort(null);
  }

  for (const signal of SIGNALS) process.on(signal, onSignal);
  // A terminal that was closed fails every read and write.
  for (const stream of [process.stdin, process.stdout]) stream.on("error", () => ending.abort(null));
  process.stdin.on("end", () => ending.abort(null));
  const clock = setInterval(redraw, CLOCK_MS);
  feed.follow(redraw).catch((error) => ending.abort(error));
  comeBack();

  await ended;
  clearInterval(clock);
  feed.stop();
  screen.leave();
  for (const signal of SIGNALS) process.off(signal, onSignal);

  if (ending.signal.reason) throw ending.signal.reason;
  const outcomes = await withProgress("Waiting for the server's answer", () => Promise.all(requests));
  const failures = outcomes.filter((failure) => failure !== null);
  if (failures.length > 0) throw new Error(failures.join("\n"));
}

export async function runTui(project: string | undefined): Promise<void> {
  if (!process.stdin.isTTY || !process.stdout.isTTY || process.env.TERM === "dumb") {
    throw new UsageError(
      "`rondo tui` needs an interactive terminal. In a script, use `rondo status` or `rondo events --follow`",
    );
  }

  const server = await resolveServer();
  const state = emptyState(project ? `${project} on ${server.url}` : server.url);
  const feed = await withProgress(`Connecting to ${server.url}`, async () => {
    const loading = new Feed(server, state, project && (await requireProject(clientFor(server), project)));
    await loading.load();
    return loading;
  });
  await interact(server, state, feed);
}
