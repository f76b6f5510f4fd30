import { env } from "cloudflare:workers";
import { expect, it } from "vitest";
import { storeOf } from "../../src/store/database.ts";
import { writeRecord } from "../../src/store/record/record.ts";
import { newOrganization } from "./server.js";

it("replays a history of several pages, also past pages on which nothing matches", async () => {
  const { id, request } = await newOrganization();
  const shared = {
    priority: "Info",
    session_id: null,
    project_id: "app",
    timestamp: "",
    message: "",
    data: {},
  };
  const events = Array.from({ length: 1100 }, (_, n) => ({
    ...shared,
    id: `event-${n}`,
    event_type: n < 550 ? "CiPassing" : "CiFailing",
  }));
  await writeRecord(storeOf(env, id), [{ session: null, events, messages: [] }]);

  const { body } = await request("GET", "/events/stream?after=0&topic=rondo.ci.app.failing");
  let text = "";
  for await (const chunk of body.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    if (chunk.includes("event-1099")) break;
  }
  expect(text.match(/event-\d+/g)).toEqual(events.slice(550).map((event) => event.id));
});
