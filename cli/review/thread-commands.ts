import { dataOf } from "../../client/client.ts";
import { replyWithDismissals } from "../../src/forges/review/replies.ts";
import { readVerdicts } from "../../src/forges/review/verdicts.ts";
import { type OutputOptions, print } from "../output.ts";
import { requireCheckout } from "./checkout.ts";
import { githubOf } from "./github.ts";
import { describeDismissal } from "./history-commands.ts";
import { findPull } from "./pull.ts";
import { connectForHistory } from "./record.ts";

interface Options extends OutputOptions {
  pr?: number;
  config?: string;
}

async function open({ pr, config }: Options) {
  const checkout = await requireCheckout(config);
  const github = githubOf(checkout);
  const client = await connectForHistory();
  const { number } = await findPull(github, checkout, pr);
  return { client, github, number, repository: checkout.repository };
}

export async function syncDismissals(options: Options): Promise<void> {
  const { client, github, number, repository } = await open(options);
  const json = { ...(await readVerdicts(github, number)), repository };
  print(options, await dataOf(client.dismissals.sync.$post({ json })), ({ added, removed }) => [
    ...added.map((dismissal) => `Dismissed ${describeDismissal(dismissal)}.`),
    ...removed.map(({ finding }) => `${finding.id} is no longer dismissed: its thread is open again.`),
    ...(added.length + removed.length === 0 ? [`Pull request #${number} has no new dismissals.`] : []),
  ]);
}

export async function syncReplies(options: Options): Promise<void> {
  const { client, github, number, repository } = await open(options);
  const dismissals = await dataOf(client.dismissals.$get({ query: { repository } }));
  const replied = await replyWithDismissals(github, number, dismissals);
  print(options, { replied }, () => `Replies posted on pull request #${number}: ${replied}`);
}
