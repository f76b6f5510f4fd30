/** How the dashboard scrolls with 1,000 live sessions and a transcript of 50,000 lines, beside a page at rest. */
import { gzipSync } from "node:zlib";
import { findProgram } from "../support/programs.js";
import { startRondo } from "../support/rondo.js";
import { launchBrowser } from "../web/browser-process.js";
import { say, workingSession } from "../web/project.js";

const [SESSIONS, LINES, FRAMES, PX_PER_FRAME] = [1000, 50_000, 300, 100];

/** Runs in the page. Resolves to the sorted times between frames. */
async function scroll({ selector, frames, step }) {
  const element = document.querySelector(selector);
  const times = [];
  let last = await new Promise(requestAnimationFrame);
  while (times.length < frames) {
    element.scrollTop += step;
    const now = await new Promise(requestAnimationFrame);
    times.push(now - last);
    last = now;
  }
  return times.sort((a, b) => a - b);
}

async function measure(page, name, selector, step) {
  const times = await page.evaluate(scroll, { selector, frames: FRAMES, step });
  const at = (share) => times[Math.ceil(share * FRAMES) - 1].toFixed(1);
  console.log(`${name.padEnd(28)}median ${at(0.5)}, 95th percentile ${at(0.95)}, longest ${at(1)}`);
}

async function fill(rondo) {
  const { id, turn } = await workingSession(rondo);
  for (let from = 0; from < LINES; from += 10_000) {
    await say(
      turn,
      Array.from({ length: 10_000 }, (_, line) => ["output", `line ${from + line + 1}`]),
    );
  }
  await rondo.addProject({ name: "many", repo: "/srv/git/many.git" });
  for (let count = 1; count < SESSIONS; count++) await rondo.spawn("many", { prompt: `Session ${count}` });
  return id;
}

const chromium = findProgram("chromium");
if (!chromium) throw new Error("This benchmark needs chromium on the PATH");
const [rondo, browser] = await Promise.all([startRondo({ runner: false }), launchBrowser(chromium)]);
try {
  const id = await fill(rondo);
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  const scripts = [];
  page.on(
    "response",
    (response) => response.request().resourceType() === "script" && scripts.push(response.body()),
  );
  await page.goto(`${rondo.url}/#token=${rondo.token}`);
  await page
    .locator(".row")
    .nth(SESSIONS - 1)
    .waitFor({ state: "attached" });
  await page.waitForTimeout(2000);
  const bytes = (await Promise.all(scripts)).reduce((sum, body) => sum + gzipSync(body).length, 0);
  page.removeAllListeners("response");
  console.log(`The first view's JavaScript, gzipped: ${Math.round(bytes / 1000)} KB`);

  console.log(`Milliseconds between ${FRAMES} frames, scrolling ${PX_PER_FRAME} pixels in each:`);
  await measure(page, "At rest", "html", 0);
  await measure(page, `${SESSIONS} sessions`, "html", PX_PER_FRAME);
  await page.goto(`${rondo.url}/sessions/${id}`);
  await page.getByText(`line ${LINES}`).waitFor();
  await measure(page, `${LINES} lines of transcript`, ".pane", -PX_PER_FRAME);
} finally {
  await browser.close();
  await rondo.stop();
}
