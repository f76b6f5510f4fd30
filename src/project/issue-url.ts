import type { Issue } from "../core/model/issue.ts";
import { Refusal } from "../core/model/refusal.ts";
import { type PageFit, pageFit } from "../core/model/settings/page-fit.ts";
import { parsePage, sharesHome, type WebPage } from "../core/model/web-page.ts";
import type { Writer } from "./writer.ts";

export function fitOfPage(writer: Writer, page: WebPage): PageFit {
  return writer.isActive ? pageFit(writer.settings, page) : "none";
}

/**
 * Fetches an issue that is named by its id or by its URL. Another repository has issues with the same numbers, so a URL
 * must be where the tracker says that the issue is, or else in the repository exactly as the settings name it.
 */
export async function fetchNamedIssue(
  { settings }: Writer,
  named: string,
  fetchById: (id: string) => Promise<Issue>,
): Promise<Issue> {
  const page = parsePage(named);
  if (!page) return fetchById(named);

  const fit = pageFit(settings, page);
  const foreign = `${named} is not an issue of the project ${settings.name}`;
  const issue = await fetchById(page.id).catch((error: unknown) => {
    const isMissing = error instanceof Refusal && error.code === 404;
    throw isMissing && fit === "none" ? new Refusal(400, foreign) : error;
  });
  const isConfigured = fit === "certain" && settings.tracker_config?.plugin !== "linear";
  if (isConfigured || sharesHome(page, issue.url)) return issue;
  throw new Refusal(400, `${foreign}, whose issue ${issue.id} is ${issue.url}`);
}
