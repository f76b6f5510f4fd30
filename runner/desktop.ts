import { execFile } from "node:child_process";
import { promisify } from "node:util";
import type { DesktopNotification } from "../src/core/model/protocol/runner.ts";
import { stripControl } from "../src/core/model/text/outside.ts";
import { type Environment, isOnPath } from "../system/environment.ts";

const PROGRAM = process.platform === "darwin" ? "osascript" : "notify-send";
const TIMEOUT_MS = 10_000;
const URGENCY = { Info: "low", Action: "normal", Urgent: "critical", Critical: "critical" };
const APPLE_SCRIPT =
  "on run argv\ndisplay notification (item 2 of argv) with title (item 1 of argv)\nend run";

export function hasDesktop(env: Environment): boolean {
  return isOnPath(PROGRAM, env);
}

function argumentsFor(notification: DesktopNotification): string[] {
  const [title, body] = [stripControl(notification.title), stripControl(notification.body)];
  if (PROGRAM === "osascript") return ["-e", APPLE_SCRIPT, "--", title, body];

  // notify-send reads backslashes in the body as escapes, and the desktop reads it as markup.
  const plain = body
    .replaceAll("\\", "\\\\")
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;");
  return ["--app-name=Rondo", `--urgency=${URGENCY[notification.priority]}`, "--", title, plain];
}

export async function showNotification(notification: DesktopNotification, env: Environment): Promise<void> {
  await promisify(execFile)(PROGRAM, argumentsFor(notification), { env, timeout: TIMEOUT_MS });
}
