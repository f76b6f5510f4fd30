// Webhook bodies of their real size, as the GitHub stand-in makes them from the published schemas.
import { startGitHub } from "../../support/github/index.js";
import { headOf } from "../../support/still-github.js";

/** Resolves to a function that gives, for a pull request's number, the `[event, payload]` of a push and its CI. */
export async function payloadsOfAPush() {
  const github = await startGitHub();
  try {
    const repo = github.createRepository({ name: "app", files: { "a.js": "one\n" } });
    repo.openPullRequest({ head: "change-0", title: "A change", files: { "a.js": "two\n" } });
    repo.holdDeliveries();
    repo.setWebhook({ url: "http://127.0.0.1:9", secret: "unused", ping: false });
    const head = repo.push({ branch: "change-0", files: { "a.js": "three\n" } });
    repo.setCheck(1);
    const held = repo.heldDeliveries.map(({ event, payload }) => [event, JSON.stringify(payload)]);

    return (number) =>
      held.map(([event, json]) => {
        const own = json
          .replaceAll(head, headOf(number))
          .replaceAll("change-0", `change-${number}`)
          .replace(/"number":1\b/g, `"number":${number}`);
        return [event, JSON.parse(own)];
      });
  } finally {
    await github.stop();
  }
}
