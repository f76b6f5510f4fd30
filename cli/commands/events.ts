import type { Command } from "commander";
import { dataOf, type Server } from "../../client/client.ts";
import type { StoredEvent } from "../../src/core/model/event/event.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { clientFor, resolveServer } from "../connection.ts";
import { drained, type Line, note, type OutputOptions, print } from "../output.ts";
import { eventColour, timeOf } from "../sessions/render.ts";
import { liveUpdates } from "../sessions/updates.ts";
import { nonEmpty, repeated, UsageError, wholeNumber } from "../usage.ts";
import { addBareCommand } from "./add-command.ts";

interface EventOptions extends OutputOptions {
  follow?: boolean;
  topic?: string[];
  after?: number;
  limit?: number;
  nats?: string | true;
}

function eventLine(event: StoredEvent): Line {
  return [
    { text: `${event.seq}  ${timeOf(event.timestamp)}  `, colour: "dim" },
    { text: event.topic, colour: eventColour(event) },
    `  ${event.session_id ? `${event.session_id}  ` : ""}${oneLine(event.message, 500)}`,
  ];
}

async function checkTopics(given: string[] = []): Promise<string[]> {
  const { topicPatternSchema } = await import("../../src/core/model/event/topic.ts");
  const topics = given.flatMap((patterns) => patterns.split(","));
  for (const topic of topics) {
    const { error } = topicPatternSchema.safeParse(topic);
    if (error) throw new UsageError(`--topic ${topic}: ${error.issues[0]?.message}`);
  }
  return topics;
}

async function follow(server: Server, topics: string[], options: EventOptions): Promise<void> {
  // A wrong address or token is an error now, and not something to wait out.
  await dataOf(clientFor(server).projects.$get());
  const url = options.nats === true ? (await import("../config/nats.ts")).configuredNatsUrl() : options.nats;
  const bridge = url ? await (await import("../nats.ts")).connectBridge(url) : null;

  try {
    let isFirst = true;
    for await (const update of liveUpdates(server, { topics, after: options.after })) {
      if (update.type === "connected" && isFirst) {
        note(bridge ? `Publishing events to ${bridge.address}` : "Following events");
        isFirst = false;
      }
      if (update.type !== "event") continue;
      await bridge?.publish(update.event);
      print(options, update.event, (event) => [eventLine(event)]);
      await drained();
    }
  } finally {
    await bridge?.close();
  }
}

async function events(options: EventOptions): Promise<void> {
  const topics = await checkTopics(options.topic);
  const server = await resolveServer();
  if (options.follow || options.nats) return follow(server, topics, options);

  const query = {
    topic: topics.join(",") || undefined,
    after: options.after?.toString(),
    limit: options.limit?.toString(),
  };
  const found = await dataOf(clientFor(server).events.$get({ query }));
  print(options, found, () => (found.length > 0 ? found.map(eventLine) : "There is no such event yet"));
}

export function addEventsCommand(program: Command): void {
  addBareCommand(
    program,
    "events",
    "Print the latest events, follow them, or publish them to NATS",
    "",
    "--follow --topic 'rondo.ci.app.*'",
    "--nats nats://127.0.0.1:4222",
  )
    .option("-f, --follow", "print events as they happen")
    .option("--topic <pattern>", "only these topics; may be repeated", repeated)
    .option(
      "--after <seq>",
      "begin after this event; 0 is the beginning",
      wholeNumber(0, 999_999_999_999_999),
    )
    .option("--limit <n>", "how many to list (default: 100)", wholeNumber(1, 5000))
    .option(
      "--nats [url]",
      "follow, and publish each event to NATS (default: `nats_url` in rondo.yaml)",
      nonEmpty,
    )
    .option("--json", "print the events as JSON; when following, one on each line")
    .action(events);
}
