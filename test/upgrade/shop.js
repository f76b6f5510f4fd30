import { scmConfig, WEBHOOK_SECRET } from "../support/github-project.js";

/** Points the fixture's project `shop` at `repo` again, and makes its pull request green and approved. */
export async function acceptInShop(site, github, repo, number) {
  const reactions = { "approved-and-green": { action: "auto_merge" } };
  const shop = { name: "shop", repo: repo.cloneUrl, scm_config: scmConfig(github, repo), reactions };
  const { projects } = await site.data("PUT", "/config", { projects: [shop] });
  repo.setWebhook({ url: projects[0].webhook_url, secret: WEBHOOK_SECRET });
  repo.setCheck(number);
  repo.approve(number);
}
