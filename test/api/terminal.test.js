import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { runningSession } from "../support/plain-project.js";
import { startRondo } from "../support/rondo.js";
import { openSocket } from "../support/socket.js";
import { until } from "../support/wait.js";

let rondo;

beforeAll(async () => {
  rondo = await startRondo({ runner: false });
});
afterAll(() => rondo.stop());

async function print(turn, chunk, text, kind = "text") {
  const line = `${JSON.stringify({ at: new Date().toISOString(), kind, text })}\n`;
  expect((await turn.request("PUT", `/transcript/${chunk}`, line)).body).toEqual({ data: "stored" });
}

/** Resolves once the terminal has shown what was stored, and the status. */
async function openTerminal(id, query = "", options) {
  const socket = await openSocket(rondo, `/sessions/${id}/terminal${query}`, options);
  const frames = (type) =>
    socket.received.map((text) => JSON.parse(text)).filter((frame) => frame.type === type);
  await until("the status", () => frames("status").length > 0);
  const output = () => frames("output").reduce((all, { data }) => all + data, "");
  return { socket, frames, output };
}

describe.concurrent("the terminal", () => {
  it("joins stored and live output without a gap or a repeat, and resumes from a cursor", async () => {
    const { id, turn } = await runningSession(rondo);
    const lines = Array.from({ length: 50 }, (_, n) => `Line ${n}`);
    await Promise.all(lines.slice(0, 42).map((line, n) => print(turn, n, line)));
    const opening = openTerminal(id);
    for (let n = 42; n < 50; n++) await print(turn, n, lines[n]);
    await print(turn, 49, lines[49]);

    const { socket, frames, output } = await opening;
    await until("the last line", () => output().includes("Line 49"));
    expect(output()).toBe(`${lines.join("\r\n")}\r\n`);
    expect((await rondo.transcript(id)).map(({ text }) => text)).toEqual(lines);
    socket.close();

    await print(turn, 50, "Missed");
    const resumed = await openTerminal(id, `?after=${frames("output").at(-1).cursor}`);
    expect(resumed.output()).toBe("Missed\r\n");
    resumed.socket.close();
  });

  it("strips control sequences, and still shows a session that has ended", async () => {
    const { id, turn, runner } = await runningSession(rondo);
    await print(turn, 0, "\u001b]0;title\u0007\u001b[2Jone\ntwo", "error");
    const live = await openTerminal(id);
    await turn.complete();
    await until("the end", () => live.frames("status").at(-1).status === "Done");
    await (await runner.nextJob(id)).finish({ kind: "cleaned", kept: null });
    await rondo.waitForEvent(id, "SessionCleaned");

    const late = await openTerminal(id);
    expect(late.output()).toBe("!! one\r\n!! two\r\n");
    expect(late.frames("status")).toMatchObject([{ status: "Done" }]);
    late.socket.send(JSON.stringify({ type: "message", message: "Hello?" }));
    expect((await until("the refusal", () => late.frames("error")[0])).error).toContain("has ended");
    for (const { socket } of [live, late]) socket.close();
  });

  it("takes typed messages from a browser, and answers anything else with an error", async () => {
    const { id, turn, runner } = await runningSession(rondo);
    const { socket, frames } = await openTerminal(id, "", {
      protocols: ["rondo.terminal", `bearer.${rondo.token}`],
    });
    expect(socket.protocol).toBe("rondo.terminal");
    for (const wrong of ["{", '{"type":"message","message":""}', Buffer.from([1, 2])]) socket.send(wrong);
    socket.send(JSON.stringify({ type: "message", message: "Use tabs" }));

    await until("the receipt", () => frames("sent").length > 0);
    expect(frames("error")).toHaveLength(3);
    await turn.complete();
    expect((await runner.nextTurn(id)).prompt).toBe("Use tabs");
    socket.close();
    expect(await socket.closed).toBe(1005);
  });

  it("shows a new viewer only the end of a long transcript, and says so", async () => {
    const { id, turn } = await runningSession(rondo);
    for (let n = 0; n < 6; n++) await print(turn, n, `Chunk ${n} ${"x".repeat(1_000_000)}`);

    const { socket, output } = await openTerminal(id);
    expect(output().match(/Chunk \d|rondo logs \S+/g)).toEqual([
      `rondo logs ${id}`,
      ...[2, 3, 4, 5].map((n) => `Chunk ${n}`),
    ]);
    socket.close();
  });

  it("needs a user's token", async () => {
    const { id, runner } = await runningSession(rondo);
    await expect(openTerminal(id, "", { token: "wrong" })).rejects.toThrow("401");
    await expect(openTerminal(id, "", { token: runner.token })).rejects.toThrow("403");
  });
});
