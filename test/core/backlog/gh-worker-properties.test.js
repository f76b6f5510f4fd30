import * as fc from "fast-check";
import { expect, it } from "vitest";
import { parseDescription, writeDescription } from "../../../cli/gh-worker/description.ts";
import { defaultMetadata, parseMetadata, writeMetadata } from "../../../cli/gh-worker/metadata.ts";
import { decodeText } from "../../../cli/text-file.ts";
import { parseTime } from "../../../src/core/backlog/intake/time.ts";
import { metadataSchema } from "../../../src/core/model/backlog/plan.ts";

const PLACE = { repository: "acme/app", number: 7 };
const DEFAULTS = defaultMetadata(PLACE, new Date(0));

const textOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces) });
const MARKDOWN = ["a", "é🎉", " ", "#", "*", ":", "---", "**State**: x", "**Own**: y"];
const YAML = [
  "a",
  " ",
  "\n",
  ": ",
  "- ",
  "#",
  "'",
  '"',
  "no",
  "null",
  "~",
  "0123",
  "1e3",
  "2024-01-15",
  "é🎉",
];

const line = textOf(...MARKDOWN).map((text) => text.trim());
const name = line.filter(Boolean);
const moment = fc.date({ min: new Date("1970-01-02"), max: new Date("9999-01-01"), noInvalidDate: true });
const time = moment.map((date) => date.toISOString());

/** What it throws is ours, and not a fault of the code's. */
function expectReadOrRefused(read, expected) {
  let value;
  try {
    value = read();
  } catch (error) {
    expect(error).toMatchObject({ name: expect.not.stringMatching(/Type|Range|Syntax/), message: expected });
  }
  return value;
}

it("reads back every description.md that it writes", async () => {
  const issues = fc.record({
    title: line,
    body: textOf(...MARKDOWN, "\n", "\n---\n"),
    state: name,
    author: line,
    url: line,
    labels: fc.array(name),
    assignees: fc.array(name),
    milestone: fc.option(name),
    created_at: time,
    updated_at: time,
  });
  await fc.assert(
    fc.property(issues, (issue) => {
      expect(parseDescription(writeDescription({ ...issue, ...PLACE }), PLACE)).toMatchObject(issue);
    }),
  );
});

it("loses nothing of any description.md that it accepts, when it is written again", async () => {
  const texts = textOf(...MARKDOWN, "\n", "\n\n", "\n---\n", "\n**Labels**: ", "\n**Issue**: #7\n", ", ");
  await fc.assert(
    fc.property(texts, (text) => {
      const issue = expectReadOrRefused(() => parseDescription(`# ${text}`, PLACE), expect.any(String));
      if (issue) expect(parseDescription(writeDescription(issue), PLACE)).toEqual(issue);
    }),
    { numRuns: 500 },
  );
});

it("reads back every plan's metadata that it writes, with the fields that it does not know", async () => {
  const fact = fc.option(textOf(...YAML));
  const plans = fc.record({
    status: fc.constantFrom("pending", "approved", "in_progress", "completed", "failed"),
    created_at: time,
    completed_at: fc.option(time),
    branch_name: fact,
    error_message: fact,
    commit_hash: fact,
    unknown: fc.oneof(fact, fc.integer(), fc.boolean(), fc.array(fact)),
  });
  await fc.assert(
    fc.property(plans, (fields) => {
      const metadata = { ...DEFAULTS, ...fields };
      expect(parseMetadata(writeMetadata(metadata), "plan.yaml", DEFAULTS)).toEqual(metadata);
    }),
  );
});

it("makes valid metadata of any text, or names the file", async () => {
  const keys = ["\nstatus: ", "\nissue_number: ", "\ncreated_at: ", "\nagent: "];
  const texts = textOf(...YAML, ...keys, ...keys, "[", "]", "{", "}", "&a ", "*a", "!!binary ", "\t", "|");
  await fc.assert(
    fc.property(texts, (text) => {
      const read = () => parseMetadata(text, "plan.yaml", DEFAULTS);
      const metadata = expectReadOrRefused(read, expect.stringMatching(/^plan\.yaml/));
      if (metadata) expect(metadataSchema.parse(metadata)).toEqual(metadata);
    }),
    { numRuns: 300 },
  );
});

it("reads a file the same in any encoding and with any line ends", async () => {
  const encoders = [
    (text) => Buffer.from(text),
    (text) => Buffer.from(text, "utf16le"),
    (text) => Buffer.from(text, "utf16le").swap16(),
  ];
  const forms = [
    fc.constantFrom(...encoders),
    fc.constantFrom("", "\ufeff"),
    fc.constantFrom("\n", "\r\n", "\r"),
  ];
  await fc.assert(
    fc.property(textOf(...MARKDOWN, "\n"), ...forms, (text, encode, mark, lineEnd) => {
      expect(decodeText(encode(`${mark}# ${text}`.replaceAll("\n", lineEnd)), "file")).toBe(`# ${text}`);
    }),
  );
});

it("reads a time as the same moment in any zone, basic or extended", async () => {
  await fc.assert(
    fc.property(moment, fc.integer({ min: -840, max: 840 }), fc.boolean(), (date, minutes, isBasic) => {
      const [day, clock] = new Date(date.getTime() + minutes * 60_000).toISOString().split("T");
      const zone =
        (minutes < 0 ? "-" : "+") + new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16);
      const text = `${isBasic ? day.replaceAll("-", "") : day}T${clock.replace("Z", zone)}`;
      expect(parseTime(isBasic ? text.replaceAll(":", "") : text)).toBe(date.getTime());
    }),
  );
});

it("reads a date only if the calendar has it", async () => {
  const digits = (length, max) =>
    fc.integer({ min: 0, max }).map((value) => String(value).padStart(length, "0"));
  const years = fc.integer({ min: 1970, max: 2100 });
  await fc.assert(
    fc.property(years, digits(2, 14), digits(2, 33), (year, month, day) => {
      const text = `${year}-${month}-${day}`;
      const read = parseTime(text);
      const days = new Date(Date.UTC(year, Number(month), 0)).getUTCDate();
      const exists = month >= 1 && month <= 12 && day >= 1 && day <= days;
      expect(read === null ? null : new Date(read).toISOString().slice(0, 10)).toBe(exists ? text : null);
    }),
  );
  await fc.assert(
    fc.property(years, fc.constantFrom("01", "52", "53"), (year, week) => {
      // A week belongs to the year of its Thursday.
      const thursday = parseTime(`${year}-W${week}-4`);
      if (thursday === null) expect(week).toBe("53");
      else expect(new Date(thursday).toUTCString()).toMatch(new RegExp(`^Thu, .* ${year} `));
    }),
  );
});

it("refuses a zone that no clock has", () => {
  expect(["+24:00", "+02:60", "-99"].map((zone) => parseTime(`2024-01-15T14:30${zone}`))).toEqual([
    null,
    null,
    null,
  ]);
});
