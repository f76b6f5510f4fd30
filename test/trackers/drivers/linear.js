import { createHmac } from "node:crypto";
import { startLinear } from "../../support/linear/index.js";

/** Linear for the contract suite. Each place is a team. */
export async function startDriver() {
  const linear = await startLinear();
  let count = 0;

  function newPlace() {
    const team = `T${++count}`;
    const open = ({ body, ...issue }) => linear.createIssue({ ...issue, team, description: body }).identifier;
    return {
      config: { api_key: linear.apiKey, api_url: linear.apiUrl, team, webhook_secret: "secret" },
      wrongKey: { api_key: "wrong" },
      missingId: `${team}-999`,
      open,
      comment: (id, body, isMember) => linear.comment(id, body, isMember ? {} : { as: "guest", guest: true }),
      block: (id, blocker) => linear.relate(blocker, "blocks", id),
      close: (id) => linear.setState(id, "Done"),
      isClosed: (id) => linear.issue(id).state === "Done",
      comments: (id) => linear.issue(id).comments.map(({ body }) => body),
      async openWithWebhook(issue, url, secret) {
        const body = JSON.stringify({ type: "Issue", action: "create", data: { identifier: open(issue) } });
        const signature = createHmac("sha256", secret).update(body).digest("hex");
        const headers = { "content-type": "application/json", "linear-signature": signature };
        return (await fetch(url, { method: "POST", body, headers })).status;
      },
    };
  }
  return { newPlace, service: linear };
}
