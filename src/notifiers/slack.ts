import { wordsAt } from "../core/model/pull-words.ts";
import { clip } from "../core/model/text/outside.ts";
import { postJson } from "../outbound/post-json.ts";
import type { Notify } from "./notifier.ts";

/** Slack refuses a section of more than 3,000 characters. */
const MAX_SECTION = 2900;

const ICONS = {
  Info: ":information_source:",
  Action: ":eyes:",
  Urgent: ":warning:",
  Critical: ":rotating_light:",
};

/** Without this, `<!channel>` in an issue's title would ping everybody. */
function escapeText(text: string): string {
  const escaped = text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  return clip(escaped, MAX_SECTION).replace(/&[a-z]*…$/, "…");
}

function section(text: string): unknown {
  return { type: "section", text: { type: "mrkdwn", text, verbatim: true } };
}

export const notifySlack: Notify<{ webhook_url: string }> = (config, notification) => {
  const { title, message, summary, url, pr_url, priority } = notification;
  const links = [
    `<${escapeText(url)}|Open in Rondo>`,
    ...(pr_url ? [`<${escapeText(pr_url)}|${wordsAt(pr_url).heading}>`] : []),
  ];
  const body = {
    text: `${escapeText(`${title}: ${message}`)} ${links[0]}`,
    blocks: [
      section(`${ICONS[priority]} *${escapeText(title)}*`),
      section(escapeText(message)),
      ...(summary ? [section(escapeText(summary))] : []),
      section(links.join(" · ")),
    ],
  };
  return postJson("Slack", config.webhook_url, JSON.stringify(body));
};
