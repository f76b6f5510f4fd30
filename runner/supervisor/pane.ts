import { createInterface } from "node:readline";
import { MAX_REPORT_TEXT } from "../../src/core/model/protocol/constants.ts";
import type { TranscriptEntry } from "../../src/core/model/session/transcript.ts";
import { renderEntry } from "../../src/core/model/session/transcript-text.ts";

/** Writing to a terminal blocks, so a flood is left out of the pane. The transcript has all of it. */
const MAX_CHARS_PER_SECOND = 200_000;
const CLEAR_LINE = "\r\x1b[K";
const HELP = "Type a line to send it to the agent. Ctrl-b d leaves the pane.";

export interface Pane {
  show(entry: TranscriptEntry): void;
  /** Takes the lines that are typed from now on. */
  listen(onMessage: (text: string) => void): void;
}

/** A readable transcript above a line to type in. Null when the supervisor has no terminal. */
export function openPane(): Pane | null {
  const { stdin, stdout } = process;
  if (!stdin.isTTY || !stdout.isTTY) return null;

  const editor = createInterface({ input: stdin, output: stdout, prompt: "message> " });
  let isOpen = true;
  const close = (): void => {
    isOpen = false;
  };
  // When the pane is closed, SIGHUP ends the turn in good order.
  for (const stream of [stdin, stdout, editor]) stream.on("error", close);

  let takesInput = true;
  editor.on("close", () => {
    takesInput = false;
  });
  const print = (text: string): void => {
    if (!isOpen) return;
    stdout.write(`${CLEAR_LINE}${text}\n`);
    if (takesInput) editor.prompt(true);
  };

  editor.on("SIGINT", () => print("-- To end the session, use `rondo session kill`."));
  editor.on("SIGTSTP", () => print(`-- ${HELP}`));
  let onMessage: ((text: string) => void) | null = null;
  editor.on("line", (line) => {
    if (!onMessage) return print("-- Not sent: this pane has no turn yet.");
    if (line.trim() === "") return print(`-- ${HELP}`);
    if (line.length > MAX_REPORT_TEXT)
      return print("-- Not sent: it is too long for the pane. Use `rondo send`.");
    onMessage(line);
    print("-- Queued for the agent.");
  });
  print(`-- ${HELP}`);

  let window = { second: 0, chars: 0 };
  return {
    listen(listener): void {
      onMessage = listener;
    },
    show(entry): void {
      const second = Math.floor(Date.now() / 1000);
      if (second !== window.second) window = { second, chars: 0 };
      if (window.chars > MAX_CHARS_PER_SECOND) return;
      window.chars += entry.text.length;
      print(renderEntry(entry));
      if (window.chars > MAX_CHARS_PER_SECOND)
        print("-- Some output is left out here. `rondo logs` has all of it.");
    },
  };
}
