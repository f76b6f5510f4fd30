import type { Context } from "hono";
import { html } from "hono/html";
import { Refusal } from "../../core/model/refusal.ts";
import { errorMessage, httpErrorIn, isTransient } from "../../retry/transient.ts";
import { type Api, ERRORS } from "../route.ts";

type Markup = ReturnType<typeof html>;

/** For the document: what a route answers that is meant for a browser. */
export const PAGE = { 200: { description: "A page" }, ...ERRORS };
export const REDIRECT = { 302: { description: "The browser is sent on" }, ...ERRORS };

export async function page(
  c: Context<Api>,
  title: string,
  content: Markup,
  status: 200 | Refusal["code"] = 200,
): Promise<Response> {
  c.header(
    "content-security-policy",
    "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
  );
  return c.html(
    await html`<!doctype html>
      <html lang="en">
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · Rondo</title>
        <style>
          :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
          main { max-width: 36rem; margin: 15vh auto; padding: 0 1rem; }
          button { font: inherit; padding: 0.5rem 1rem; }
        </style>
        <main><h1>${title}</h1>${content}</main>
      </html>`,
    status,
  );
}

/** GitHub's failure is worth showing to the person who has just come from there. */
function refusalOf(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  const isGitHubs = httpErrorIn(error) || (isTransient(error) && errorMessage(error).includes("GitHub"));
  if (!isGitHubs) throw error;
  return new Refusal(502, errorMessage(error), { cause: error });
}

/** A step that a browser takes. It is shown a refusal as a page, and other callers get the envelope. */
export async function inBrowser(c: Context<Api>, step: () => Promise<Response>): Promise<Response> {
  // These addresses hold a state or a code.
  c.header("cache-control", "no-store");
  c.header("referrer-policy", "strict-origin");
  try {
    return await step();
  } catch (error) {
    const refusal = refusalOf(error);
    if (!c.req.header("accept")?.includes("text/html")) throw refusal;
    const content = html`<p>${refusal.message}</p><p><a href="/">Back to Rondo</a></p>`;
    return page(c, "That did not work", content, refusal.code);
  }
}
