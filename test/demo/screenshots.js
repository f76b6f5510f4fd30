/** The README's pictures. With a folder as its argument: every view there, in both themes and at a phone's width. */
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../scripts/toolchain.js";
import { findProgram } from "../support/programs.js";
import { launchBrowser } from "../web/browser-process.js";
import { busyDay } from "../web/busy-day.js";
import { playStory, setStage } from "./story.js";

const WIDE = { width: 1360, height: 860 };
/** Without the details, which name a scratch folder. */
const NARROW = { width: 1120, height: 760 };
const LOOKS = {
  light: { viewport: WIDE, colorScheme: "light" },
  dark: { viewport: WIDE, colorScheme: "dark" },
  phone: { viewport: { width: 390, height: 844 }, colorScheme: "light", hasTouch: true },
};

const [everythingIn] = process.argv.slice(2);
const folder = everythingIn ?? join(ROOT, "docs", "images");
const chromium = findProgram("chromium");
if (!chromium) throw new Error("The screenshots need chromium on the PATH");
mkdirSync(folder, { recursive: true });

const stage = await setStage();
const browser = await launchBrowser(chromium);
try {
  const { rondo, service } = stage;
  const { id } = await playStory(stage);
  const day = await busyDay(rondo, service);
  const views = { ...day.views, session: [`/sessions/${id}`, "Merged"] };
  const wanted = everythingIn
    ? Object.keys(LOOKS).map((look) => [look, Object.keys(views)])
    : [
        ["light", ["home"]],
        ["dark", ["session"]],
      ];

  for (const [look, names] of wanted) {
    const page = await browser.newPage({ locale: "en-US", ...LOOKS[look] });
    for (const name of names) {
      const [path, text] = views[name];
      if (name === "session" && !everythingIn) await page.setViewportSize(NARROW);
      await page.goto(`${rondo.url}${path}#token=${rondo.token}`);
      await page.getByRole("main").filter({ hasText: text }).waitFor();
      await page.getByText("Live", { exact: true }).waitFor();
      await page.locator(".loading").first().waitFor({ state: "detached" });
      await page.screenshot({ path: join(folder, `${name}-${look}.png`) });
    }
    await page.close();
  }
} finally {
  await browser.close();
  await stage.stop();
}
