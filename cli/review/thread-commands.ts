import { dataOf } from "../../client/client.ts";
import { wordsAt } from "../../src/core/model/pull-words.ts";
import { readVerdicts, replyWithDismissals } from "../../src/forges/review/dismissals.ts";
import { type OutputOptions, print } from "../output.ts";
import { requireCheckout } from "./checkout.ts";
import { describeDismissal } from "./history-commands.ts";
import { findPull } from "./pull.ts";
import { connectForHistory } from "./record.ts";

interface ThreadOptions extends OutputOptions {
  pr?: number;
  config?: string;
}

async function open({ pr, config }: ThreadOptions) {
  const checkout = await requireCheckout(config);
  const { forge, pull } = await findPull(checkout, pr);
  const client = await connectForHistory();
  return { client, forge, id: pull.id, words: wordsAt(pull.url), repository: checkout.repository };
}

export async function syncDismissals(options: ThreadOptions): Promise<void> {
  const { client, forge, id, words, repository } = await open(options);
  const json = { ...(await readVerdicts(forge, id)), repository };
  print(options, await dataOf(client.dismissals.sync.$post({ json })), ({ added, removed }) => [
    ...added.map((dismissal) => `Dismissed ${describeDismissal(dismissal)}.`),
    ...removed.map(({ finding }) => `${finding.id} is no longer dismissed: its thread is open again.`),
    ...(added.length + removed.length === 0 ? [`${words.subject(id)} has no new dismissals.`] : []),
  ]);
}

export async function syncReplies(options: ThreadOptions): Promise<void> {
  const { client, forge, id, words, repository } = await open(options);
  const dismissals = await dataOf(client.dismissals.$get({ query: { repository } }));
  const replied = await replyWithDismissals(forge, id, dismissals);
  print(options, { replied }, () => `Replies posted on ${words.name(id)}: ${replied}`);
}
