// Starts the agent in the plainest way. It is a process of its own, since a large one is slow to start another.
import { execFileSync, spawn } from "node:child_process";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";

const HEADLESS = ["--print", "--output-format", "stream-json", "--verbose", "--allowedTools", "Bash"];

const server = createServer(async (request, response) => {
  const { prompt, worktree, resume } = await json(request);
  if (worktree) execFileSync("git", ["worktree", "add", "--quiet", worktree]);
  const flags = resume ? [...HEADLESS, "--continue"] : HEADLESS;
  const agent = spawn("claude", flags, { cwd: worktree, stdio: ["pipe", "ignore", "inherit"] });
  agent.stdin.end(prompt);
  agent.on("exit", (code) => response.writeHead(code === 0 ? 200 : 500).end());
});
server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}`));
