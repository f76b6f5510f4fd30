import { wordsAt } from "../core/model/pull-words.ts";
import { postJson } from "../outbound/post-json.ts";
import type { Notify } from "./notifier.ts";
import { digestTexts } from "./slack-digest.ts";
import { escapeText, link } from "./slack-text.ts";

const ICONS = {
  Info: ":information_source:",
  Action: ":eyes:",
  Urgent: ":warning:",
  Critical: ":rotating_light:",
};

function section(text: string): unknown {
  return { type: "section", text: { type: "mrkdwn", text, verbatim: true } };
}

export const notifySlack: Notify<{ webhook_url: string }> = (config, notification) => {
  const { title, message, summary, url, pr_url, priority, digest } = notification;
  const links = [link(url, "Open in Rondo"), ...(pr_url ? [link(pr_url, wordsAt(pr_url).heading)] : [])];
  const body = {
    text: `${escapeText(`${title}: ${message}`)} ${links[0]}`,
    blocks: [
      section(`${ICONS[priority]} *${escapeText(title)}*`),
      section(escapeText(message)),
      ...(summary ? [section(escapeText(summary))] : []),
      ...(digest ? digestTexts(digest).map(section) : []),
      section(links.join(" · ")),
    ],
  };
  return postJson("Slack", config.webhook_url, JSON.stringify(body));
};
