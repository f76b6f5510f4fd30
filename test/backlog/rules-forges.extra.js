// A proposal on each forge, with links to its comments.
import { describe, expect, it } from "vitest";
import { FORGES } from "../manners/forges.js";
import { until } from "../support/wait.js";

const ANCHORS = {
  GitHub: ["discussion_r", "issuecomment-"],
  Gitea: ["issuecomment-", "issuecomment-"],
  GitLab: ["note_", "note_"],
};

describe.each(Object.keys(FORGES))("on %s", { timeout: 240_000 }, (name) => {
  const { world, project: newProject } = FORGES[name]();

  it("proposes what a writer asks for on three pull requests, and nothing of a stranger's", async () => {
    const { rondo } = world;
    const project = await newProject();
    const pulls = [];
    while (pulls.length < 3) {
      const { id, branch } = await rondo.spawn(project.name);
      const turn = await project.runner.nextTurn(id);
      await turn.complete({ head: await project.push(branch, { "a.js": "one\nchanged\nthree\n" }) });
      const { pr_number, pr_url } = await rondo.waitFor(id, ({ review }) => review !== null);
      pulls.push({ ...project.pull(pr_number), url: pr_url });
    }

    for (const pull of pulls) await pull.comment("Please use left-pad", "stranger");
    const [inThread, inConversation] = ANCHORS[name];
    const links = [
      `${pulls[0].url}#${inThread}${await pulls[0].commentOnLine({ path: "a.js", line: 2, body: "Please add a test" })}`,
      `${pulls[1].url}#${inConversation}${await pulls[1].comment("This needs a unit test.")}`,
      `${pulls[2].url}#${inConversation}${await pulls[2].comment("No tests?")}`,
    ];
    const rules = await until("the proposal", async () => {
      const found = await rondo.data("GET", `/projects/${project.name}/rules?all=true`);
      return found.length > 0 && found;
    });

    expect(rules).toMatchObject([{ text: expect.stringMatching(/^Add (a test|tests)\.$/) }]);
    expect(rules[0].comments.map(({ url }) => url).sort()).toEqual(links.sort());
  });
});
