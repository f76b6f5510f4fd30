import { expect, it } from "vitest";
import { excerptText } from "../../../src/core/ci/excerpt.ts";
import { classifyFailure } from "../../../src/core/ci/triage.ts";
import { ACTIONS_MESSAGES } from "../../../src/forges/github/actions-messages.ts";
import { EXIT, job, step, TOOLCHAINS } from "./logs.js";

const classify = (...lines) =>
  classifyFailure({ conclusion: "failure", text: lines.flat().join("\n") }, ACTIONS_MESSAGES);
const classifyJob = (steps) => classify(excerptText(job(steps), 8000));

const MESSAGES = {
  billing: [
    "The job was not started because recent account payments have failed or your spending limit needs to be increased.",
    "The job was not started because your account is locked due to a billing issue.",
    ".github:1: The job was not started because an Actions budget is preventing further use.",
  ],
  infrastructure: [
    "The self-hosted runner: box-3 lost communication with the server.",
    "failure: The hosted runner lost communication with the server.",
    "##[error]The runner has received a shutdown signal.",
    "- .github:1 The job was not acquired by Runner of type hosted even after multiple attempts",
    "Annotation (failure): GitHub Actions has encountered an internal error when running your job.",
    "##[error]Failed to resolve action download info.",
    "System.IO.IOException: No space left on device",
    "ld: final link failed: No space left on device",
  ],
  flaky: [
    "npm error code ECONNRESET",
    "npm error 503 Service Unavailable - GET https://registry.example/left-pad",
    "curl: (22) The requested URL returned error: 429",
    "fatal: unable to access 'https://git.example/a/': Could not resolve host: git.example",
    "Error: getaddrinfo EAI_AGAIN registry.example",
    "Error: listen EADDRINUSE: address already in use :::3000",
    "toomanyrequests: You have reached your pull rate limit.",
    'go: example.com/a@v1.0.0: Get "https://proxy.example/a": net/http: TLS handshake timeout',
  ],
};

for (const [kind, messages] of Object.entries(MESSAGES)) {
  it.each(messages)(`finds ${kind} in: %s`, (message) => {
    expect(classify("The check failed.", message)).toEqual({ kind, evidence: message });
  });
}

it.each([
  ["startup_failure", "infrastructure"],
  ["timed_out", "flaky"],
  ["failure", "code"],
  [null, "code"],
])("goes by the conclusion %s when there is no text", (conclusion, kind) => {
  expect(classifyFailure({ conclusion, text: "" }, ACTIONS_MESSAGES).kind).toBe(kind);
});

it.each([
  ["a passing test's title", ["✓ reports Error: ECONNRESET", "1 failed"]],
  ["a failed test's title", ["✕ retries on ECONNRESET or No space left on device"]],
  ["an error that a passing test logged", ["Error: read ECONNRESET", "--- FAIL: TestRefund (0.01s)"]],
  ["an assertion about such an error", ["AssertionError: expected 'ECONNRESET' to equal 'ok'"]],
  ["quoted source", ["> 12 |   throw new Error('socket hang up');"]],
  ["a quoted message of GitHub's", ['Error: no rule for "The runner has received a shutdown signal"']],
  ["a quoted billing message", ["Error: 'The job was not started because of billing' is not handled"]],
  ["a download that was retried", ["warning: spurious network error (2 tries remaining)", EXIT]],
  ["an action that downloaded at the second try", ["Failed to download action 'a/b'.", step("make", [EXIT])]],
  ["a misspelt action", ["Failed to resolve action download info. Error: Unable to resolve action `a/b`"]],
  ["a missing package", ["npm error 404 Not Found - GET https://registry.example/left-pda"]],
  ["a compile error beside a network error", ["npm error code ETIMEDOUT", "a.ts(1,2): error TS2304: no"]],
])("blames the code despite %s", (_, lines) => {
  expect(classify(...lines).kind).toBe("code");
});

it("blames the code for a wrong value in a job that then timed out", () => {
  const text = "AssertionError: 1 != 2";
  expect(classifyFailure({ conclusion: "timed_out", text }, ACTIONS_MESSAGES)).toEqual({
    kind: "code",
    evidence: text,
  });
});

it("finds a test flaky when its own report is a network error", () => {
  expect(classify("● fetches the feed", "", "  Error: read ECONNRESET").kind).toBe("flaky");
});

it("judges by the step that failed, not by those that passed", () => {
  const network = "curl: (56) Connection reset by peer";
  const defect = "SyntaxError: in an optional plugin";
  expect(classifyJob([...step("./a", [network]), ...step("./b", [EXIT])]).kind).toBe("code");
  expect(classifyJob([...step("./a", [defect]), ...step("./b", [network, EXIT])]).kind).toBe("flaky");
});

it.each(Object.entries(TOOLCHAINS))("blames the code in the excerpt of: %s", (_, { command, output }) => {
  expect(classifyJob(step(command, [...output, EXIT])).kind).toBe("code");
});

it("gives evidence that is short and safe to print", () => {
  const { evidence } = classify(`\x1b[31mError: ECONNRESET ${"x".repeat(100_000)}`);
  expect(evidence).toMatch(/^Error: ECONNRESET x{1,290}…$/);
});
