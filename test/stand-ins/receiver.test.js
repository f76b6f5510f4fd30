import { afterEach, beforeEach, expect, it } from "vitest";
import { startReceiver } from "../support/receiver.js";

let receiver;
beforeEach(async () => {
  receiver = await startReceiver();
});
afterEach(() => receiver.stop());

async function post(url, body, headers) {
  const response = await fetch(url, {
    method: "POST",
    headers,
    body: body.length ? body : JSON.stringify(body),
  });
  return `${response.status} ${await response.text()}`;
}

const section = (length) => ({ type: "section", text: { type: "mrkdwn", text: "x".repeat(length) } });
const header = (length) => ({ type: "header", text: { type: "plain_text", text: "x".repeat(length) } });

it("accepts a Slack message at the limits", async () => {
  const message = { blocks: [header(150), section(3000), ...Array(48).fill({ type: "divider" })] };
  expect(await post(receiver.slackUrl, message)).toBe("200 ok");
  expect(receiver.slackMessages()).toEqual([message]);
});

it.each([
  ["nothing to show", {}, "no_text"],
  ["no JSON", "text", "invalid_payload"],
  ["a long section", { blocks: [section(3001)] }, "invalid_blocks"],
  ["an empty section", { blocks: [section(0)] }, "invalid_blocks"],
  ["a long header", { blocks: [header(151)] }, "invalid_blocks"],
  ["51 blocks", { blocks: Array(51).fill(section(1)) }, "invalid_blocks"],
])("refuses a Slack message with %s", async (_name, message, code) => {
  expect(await post(receiver.slackUrl, message)).toBe(`400 ${code}`);
  expect(receiver.slackMessages()).toEqual([]);
});

it("keeps a webhook's exact body and headers, and tells failed attempts from accepted ones", async () => {
  receiver.fail({ status: 503, body: "busy" });
  const send = () => post(receiver.webhookUrl, '{ "é": 1 }', { "x-signature": "abc" });
  expect([await send(), await send()]).toEqual(["503 busy", "200 ok"]);
  expect(receiver.requests.map(({ status }) => status)).toEqual([503, 200]);
  expect(receiver.webhooks()).toMatchObject([
    { raw: '{ "é": 1 }', body: { é: 1 }, headers: { "x-signature": "abc" } },
  ]);
});
