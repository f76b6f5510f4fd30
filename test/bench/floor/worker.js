// The least that a Worker can do about a failed check: read the pull request, and have the agent started.
export default {
  async fetch(request, env) {
    const { check_run, repository } = await request.json();
    if (check_run?.conclusion !== "failure") return new Response("ignored");

    const url = `${repository.url}/pulls/${check_run.pull_requests[0].number}`;
    const headers = { authorization: `Bearer ${env.TOKEN}`, "user-agent": "floor" };
    const pull = await (await fetch(url, { headers })).json();
    const prompt = `The check ${check_run.name} fails on ${pull.title}`;
    return fetch(env.STARTER, { method: "POST", body: JSON.stringify({ prompt, resume: true }) });
  },
};
