import { afterEach, beforeEach, expect, it } from "vitest";
import { startLinear } from "../support/linear/index.js";

let linear;
beforeEach(async () => {
  linear = await startLinear();
});
afterEach(() => linear.stop());

async function ask(query, authorization = linear.apiKey) {
  const response = await fetch(linear.apiUrl, {
    method: "POST",
    headers: { authorization },
    body: JSON.stringify({ query }),
  });
  return { status: response.status, ...(await response.json()) };
}

const codeOf = ({ status, errors }) => `${status} ${errors[0].extensions.code}`;

it("answers with Linear's errors", async () => {
  const viewer = "{ viewer { name } }";
  expect(codeOf(await ask(viewer, "other"))).toBe("401 AUTHENTICATION_ERROR");
  expect(codeOf(await ask(viewer, `Bearer ${linear.apiKey}`))).toBe("400 INPUT_ERROR");
  expect(codeOf(await ask('{ issue(id: "ENG-9") { id } }'))).toBe("200 INPUT_ERROR");
  expect(codeOf(await ask("{ viewer { nickname } }"))).toBe("400 GRAPHQL_VALIDATION_FAILED");
  expect(linear.violations).toEqual([expect.stringContaining("nickname")]);
  linear.rateLimit();
  expect(codeOf(await ask(viewer))).toBe("400 RATELIMITED");
  expect((await ask(viewer)).data.viewer.name).toBe("operator");
});

it("finds an issue by identifier or UUID, and pages its comments newest first", async () => {
  const { id } = linear.createIssue({ title: "Fix the login", number: 12 });
  for (const author of [{ as: "member" }, { bot: "Sentry" }, { external: "customer" }])
    linear.comment(id, "Hi", author);
  const read = async (key, paging) => {
    const { data } = await ask(`{ issue(id: "${key}") { branchName comments(${paging}) {
      pageInfo { hasNextPage endCursor } nodes { user { name } botActor { name } externalUser { name } } } } }`);
    return data.issue;
  };
  const first = await read("ENG-12", "first: 2");
  expect(first.branchName).toBe("operator/eng-12-fix-the-login");
  expect(first.comments).toMatchObject({
    pageInfo: { hasNextPage: true },
    nodes: [
      { user: null, externalUser: { name: "customer" } },
      { user: null, botActor: { name: "Sentry" } },
    ],
  });
  expect((await read(id, `after: "${first.comments.pageInfo.endCursor}"`)).comments).toMatchObject({
    pageInfo: { hasNextPage: false },
    nodes: [{ user: { name: "member" }, botActor: null }],
  });
});

it("filters issues by team, label, state and time", async () => {
  linear.createIssue({ title: "Wanted", labels: ["Rondo", "bug"] });
  linear.createIssue({ title: "Finished", labels: ["Rondo"], state: "Done" });
  linear.createIssue({ title: "Elsewhere", labels: ["Rondo"], team: "OPS" });
  linear.createIssue({ title: "Unlabelled" });
  const find = async (filter) =>
    (await ask(`{ issues(filter: { ${filter} }) { nodes { title updatedAt } } }`)).data.issues.nodes;
  const filter =
    'team: { key: { eq: "ENG" } }, labels: { name: { eqIgnoreCase: "rondo" } }, state: { type: { nin: ["completed"] } }';
  expect(await find(filter)).toMatchObject([{ title: "Wanted" }]);
  const [{ updatedAt }] = await find("");
  linear.label("OPS-1", "later");
  expect(await find(`updatedAt: { gt: "${updatedAt}" }`)).toMatchObject([{ title: "Elsewhere" }]);
});

it("moves an issue, comments on it and attaches a URL once", async () => {
  linear.createIssue({ title: "Fix" });
  const { data } = await ask('{ issue(id: "ENG-1") { team { states { nodes { id name } } } } }');
  const review = data.issue.team.states.nodes.find(({ name }) => name === "In Review");
  const link = 'issueId: "ENG-1", url: "https://example.com/pull/1"';
  const { errors } = await ask(`mutation {
    issueUpdate(id: "ENG-1", input: { stateId: "${review.id}" }) { success }
    commentCreate(input: { issueId: "ENG-1", body: "Started" }) { success }
    attachmentLinkURL(${link}) { success }
    attachmentCreate(input: { ${link}, title: "Pull request" }) { success }
  }`);
  expect(errors).toBeUndefined();
  expect(codeOf(await ask(`mutation { attachmentLinkURL(${link}) { success } }`))).toBe("200 INPUT_ERROR");
  expect(
    codeOf(await ask('mutation { issueUpdate(id: "ENG-1", input: { stateId: "Done" }) { success } }')),
  ).toBe("200 INPUT_ERROR");
  expect(linear.issue("ENG-1")).toMatchObject({
    state: "In Review",
    comments: [{ body: "Started", author: "operator" }],
    attachments: [{ title: "Pull request" }],
  });
});
