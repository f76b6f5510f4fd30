import { startRecordingServer } from "./recording-server.js";

const SLACK_PATH = "/services/T00000001/B00000001/stand-in";

const MAX_BLOCKS = 50;
const TEXT_LIMITS = { header: 150, section: 3000 };

/**
 * Receives Slack messages at `slackUrl`, and any other webhook at `webhookUrl`.
 *
 * `requests` has every attempt as `{ method, path, headers, raw, body, status }`. `slackMessages()` gives the bodies
 * that Slack accepted, and `webhooks()` the accepted requests. `fail` takes the faults of github/README.md.
 */
export async function startReceiver() {
  const accepted = [];
  const server = await startRecordingServer((_request, entry) => {
    const answer = isSlack(entry) ? answerAsSlack(entry) : { status: 200, body: "ok" };
    if (answer.status === 200) accepted.push(entry);
    return answer;
  });

  return {
    ...server,
    slackUrl: server.url + SLACK_PATH,
    webhookUrl: `${server.url}/hook`,
    slackMessages: () => accepted.filter(isSlack).map(({ body }) => body),
    webhooks: () => accepted.filter((entry) => !isSlack(entry)),
  };
}

function isSlack({ path }) {
  return path.startsWith("/services/");
}

function answerAsSlack({ method, path, body }) {
  if (path !== SLACK_PATH) return { status: 404, body: "no_service" };
  if (method !== "POST" || body?.constructor !== Object) return { status: 400, body: "invalid_payload" };
  const { text, blocks = [], attachments = [] } = body;
  if (!Array.isArray(blocks) || blocks.length > MAX_BLOCKS || !blocks.every(isValidBlock)) {
    return { status: 400, body: "invalid_blocks" };
  }
  if (!text && blocks.length === 0 && !attachments?.length) return { status: 400, body: "no_text" };
  return { status: 200, body: "ok" };
}

function isValidBlock(block) {
  const { type, text, fields, elements, accessory } = block ?? {};
  if (type === "header") return fits(text, TEXT_LIMITS.header) && text.type === "plain_text";
  if (type === "context") return holds(elements, 10, (one) => one?.type === "image" || fits(one, 3000));
  if (type === "actions") return holds(elements, 25, isValidControl);
  if (type !== "section") return ["divider", "image", "rich_text", "markdown"].includes(type);
  return (
    Boolean(text || fields) &&
    (!text || fits(text, TEXT_LIMITS.section)) &&
    (!fields || holds(fields, 10, (field) => fits(field, 2000))) &&
    (!accessory || isValidControl(accessory))
  );
}

function isValidControl(control) {
  if (control?.type !== "button") return Boolean(control?.type);
  return fits(control.text, 75) && control.text.type === "plain_text" && (control.url ?? "").length <= 3000;
}

function holds(list, most, isValid) {
  return Array.isArray(list) && list.length > 0 && list.length <= most && list.every(isValid);
}

function fits(object, most) {
  const length = typeof object?.text === "string" ? [...object.text].length : 0;
  return length > 0 && length <= most && ["plain_text", "mrkdwn"].includes(object.type);
}
