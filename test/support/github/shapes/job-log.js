/** A job's output in the frame that an Actions runner puts around it. `rawLog` is served as it is. */
export function jobLog(repo, run) {
  if (run.rawLog !== undefined) return run.rawLog;
  const command = run.job?.command ?? run.name;
  const endings = {
    failure: [`##[error]Process completed with exit code ${run.exitCode ?? 1}.`],
    cancelled: ["##[error]The operation was canceled."],
  };
  const lines = [
    "Current runner version: '2.328.0'",
    "##[group]Operating System",
    "Ubuntu",
    "##[endgroup]",
    `Complete job name: ${run.name}`,
    "##[group]Run actions/checkout@v4",
    "with:",
    `  repository: ${repo.fullName}`,
    "  token: ***",
    "##[endgroup]",
    `Syncing repository: ${repo.fullName}`,
    `HEAD is now at ${run.suite.sha.slice(0, 7)}`,
    `##[group]Run ${command.split("\n")[0]}`,
    ...command.split("\n").map((line) => `\u001b[36;1m${line}\u001b[0m`),
    "shell: /usr/bin/sh -e {0}",
    "##[endgroup]",
    ...(run.log ? run.log.replace(/\n$/, "").split("\n") : []),
    ...(endings[run.conclusion] ?? []),
    "Post job cleanup.",
    "Cleaning up orphan processes",
  ];
  const start = Date.parse(run.createdAt);
  const stamp = (index) => new Date(start + index).toISOString().replace("Z", "0000Z");
  return `\uFEFF${lines.map((line, index) => `${stamp(index)} ${line}\n`).join("")}`;
}
