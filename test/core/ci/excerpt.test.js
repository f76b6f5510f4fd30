import { describe, expect, it } from "vitest";
import { createExcerpter, excerptStream, excerptText } from "../../../src/core/ci/excerpt.ts";
import { EXIT, job, step, TOOLCHAINS, times, word } from "./logs.js";

const missing = (excerpt, signals) => signals.filter((signal) => !excerpt.includes(signal));
const filler = times(2000, (n) => `copied ${word(n)}`);

describe.each([4000, 6000, 8000])("in %i bytes", (maxBytes) => {
  it.each(Object.entries(TOOLCHAINS))("explains a failed job: %s", (_, { command, output, signals }) => {
    const excerpt = excerptText(job(step(command, [...output, EXIT])), maxBytes);
    expect(missing(excerpt, [...signals, command, EXIT, "build (linux)"])).toEqual([]);
  });

  it.each(Object.entries(TOOLCHAINS))("explains a failed local command: %s", (_, { output, signals }) => {
    expect(missing(excerptText(output.join("\n"), maxBytes), signals)).toEqual([]);
  });
});

describe("choosing lines", () => {
  it("explains every failed job of a matrix whose logs are joined", () => {
    const failures = Object.values(TOOLCHAINS).slice(0, 4);
    const log = failures.map(({ command, output }, n) => job(step(command, [...output, EXIT]), `leg ${n}`));
    const signals = failures.flatMap(({ signals }, n) => [...signals, `leg ${n}`]);
    expect(missing(excerptText(log.join(""), 8000), signals)).toEqual([]);
  });

  it("names each of thirty failed tests", () => {
    const report = (n) => [`--- FAIL: Test_${word(n)} (0.00s)`, ...filler.slice(n * 60, n * 60 + 60)];
    const names = times(30, (n) => `Test_${word(n)} `);
    expect(missing(excerptText(times(30, report).join("\n"), 8000), names)).toEqual([]);
  });

  it("keeps the start of a closing list of failures that follows many long reports", () => {
    const reports = times(200, (n) => [`____ test_${word(n)} ____`, ...filler.slice(0, 30)]);
    const list = times(200, (n) => `FAILED tests/test_cart.py::test_${word(n)} - KeyError`);
    expect(excerptText([...reports, ...list].join("\n"), 4000)).toContain(list[0]);
  });

  it("looks at the step before one that only reports its outcome", () => {
    const tests = step("./test || touch broken", [...filler, "--- FAIL: TestRefund (0.01s)", ...filler]);
    expect(excerptText(job([...tests, ...step("test ! -e broken", [EXIT])]), 4000)).toContain("TestRefund");
  });

  it("reads a program's own group named Run as output, not as a new step", () => {
    const groups = ["##[group]Run unit tests", "panic: nil map", ...filler, "##[group]Run report", ...filler];
    const excerpt = excerptText(job(step("./ci", [...groups, EXIT])), 2000);
    expect(missing(excerpt, ["Run ./ci", "panic: nil map"])).toEqual([]);
  });

  it("shows where a log that was cut off stopped", () => {
    const log = [...step("./install", filler), ...step("./test", [...filler, "waiting for the lock"])];
    expect(excerptText(log.join("\n"), 500)).toMatch(/Run \.\/test\n.*waiting for the lock$/s);
  });

  it("accounts for every line as kept or omitted, in order", () => {
    const lines = times(3000, (n) => (n === 1500 ? "error: boom" : `line ${n}`));
    let next = 0;
    for (const line of excerptText(lines.join("\n"), 1000).split("\n")) {
      const omitted = /^\[(\d+) lines? omitted\]$/.exec(line);
      if (!omitted) expect(line).toBe(lines[next]);
      next += omitted ? Number(omitted[1]) : 1;
    }
    expect(next).toBe(lines.length);
  });

  it("keeps both ends of an endless line, and an error near its start", () => {
    const excerpt = excerptText(`start ${"x".repeat(900)} TypeError: no id ${"y".repeat(3e6)} end`, 8000);
    expect(excerpt).toMatch(/^start x+ \[…\] x+ TypeError: no id y+ \[…\] y+ end$/);
  });
});

describe("cleaning", () => {
  it.each([
    ["timestamps", "2026-01-05T10:00:00.1234567Z a\n2026-01-05T10:00:00.1234567Z \n  b\n", "a\n\n  b"],
    ["a byte-order mark between parts", "a\n\ufeff2026-01-05T10:00:00.1234567Z b", "a\nb"],
    ["the columns of gh run view", "unit\tTest\t2026-01-05T10:00:00.1234567Z ^[[31ma^[[0m", "a"],
    ["links and cursor movement", "\x1b]8;;file:///a\x1b\\a\x1b]8;;\x1b\\\x1b[2K\x07", "a"],
    ["a progress bar", "get 1%\rget 50%\rget 100%\r\ndone", "get 100%\ndone"],
    ["a progress bar, but not the error under it", "1%\rerror: no disk\r2%\r3%", "error: no disk\n3%"],
    ["nothing from an empty log", "", ""],
  ])("removes %s", (_, log, cleaned) => {
    expect(excerptText(log, 8000)).toBe(cleaned);
  });

  it("does not clip a long line when the whole log fits", () => {
    expect(excerptText("é".repeat(4000), 8000)).toBe("é".repeat(4000));
  });
});

describe("the interface", () => {
  it("reads a stream", async () => {
    expect(await excerptStream(new Blob(["one\n", "two\n"]).stream(), 100)).toBe("one\ntwo");
  });

  it.each([0, -1, 1.5, Number.NaN])("refuses a budget of %d bytes", (maxBytes) => {
    expect(() => createExcerpter(maxBytes)).toThrow("whole number of at least 1");
  });

  it("gives the same excerpt twice, and refuses text after the end", () => {
    const excerpter = createExcerpter(200);
    excerpter.write(Buffer.from(filler.join("\n")));
    expect(excerpter.finish()).toBe(excerpter.finish());
    expect(() => excerpter.write(Buffer.from("late"))).toThrow("finished");
  });
});
