import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { needProgram } from "../support/programs.js";
import { launchBrowser } from "./browser-process.js";

const TIMEOUT_MS = 60_000;
const CLOSE_PATIENCE_MS = 5000;

let launching;

/**
 * Opens an address in a profile of its own, which is closed with the test.
 * The test fails if a page throws, or does anything that the content security policy forbids.
 */
export async function openPage(context, url, options = {}) {
  const executablePath = needProgram(context, "chromium");
  launching ??= launchBrowser(executablePath);
  const profile = await (await launching).newContext({ locale: "en-US", ...options });
  profile.setDefaultTimeout(TIMEOUT_MS);

  const faults = [];
  profile.on("weberror", (fault) => faults.push(fault.error().message));
  profile.on("console", (message) => {
    if (/Content.Security.Policy|Trusted/i.test(message.text())) faults.push(message.text());
  });
  context.onTestFinished(async () => {
    // Chromium can hang on a profile whose page is in mid-navigation. Closing the browser ends that one too.
    await Promise.race([profile.close(), sleep(CLOSE_PATIENCE_MS, null, { ref: false })]);
    expect(faults).toEqual([]);
  });

  const page = await profile.newPage();
  if (url) await page.goto(url);
  return page;
}

export async function closeBrowser() {
  const browser = await launching;
  launching = undefined;
  await browser?.close();
}

export function signedIn(rondo, path = "/") {
  return `${rondo.url}${path}#token=${rondo.token}`;
}

/** Does what leads to another page, and waits for that one. A navigation that begins during another can hang. */
export async function clickThrough(page, act) {
  await Promise.all([page.waitForEvent("load"), act()]);
}

/** Waits until the element shows the text. */
export function shows(locator, text) {
  return locator.filter({ hasText: text }).waitFor();
}

export function connectionOf(page) {
  return page.getByRole("status", { name: "Connection" });
}

export function buttonOf(page, name) {
  return page.getByRole("button", { name, exact: true });
}
