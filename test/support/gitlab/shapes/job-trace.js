const CLEAR = "\u001b[0K";
const colour = (code, text) => `\u001b[${code};1m${text}\u001b[0;m`;

/** A job's `log` in the frame that GitLab Runner puts around it. A job that no runner took has an empty trace. */
export function jobTrace({ name, status, log, pipeline, createdAt }) {
  if (log === undefined) return "";
  const time = Math.floor(Date.parse(createdAt) / 1000);
  const section = (key, title, lines = []) => [
    `section_start:${time}:${key}\r${CLEAR}${CLEAR}${colour(36, title)}`,
    ...lines,
    `section_end:${time}:${key}\r${CLEAR}`,
  ];
  const endings = {
    success: [colour(32, "Job succeeded")],
    failed: [colour(31, "ERROR: Job failed: exit code 1\n")],
  };
  const lines = [
    `${CLEAR}Running with gitlab-runner 18.6.0 (0123abcd)\u001b[0;m`,
    ...section("prepare_executor", 'Preparing the "docker" executor'),
    ...section("get_sources", "Getting source from Git repository", [
      colour(32, `Checking out ${pipeline.sha.slice(0, 8)} as detached HEAD (ref is ${pipeline.ref})...`),
    ]),
    ...section("step_script", 'Executing "step_script" stage of the job script', [
      colour(32, `$ make ${name}`),
      log.replace(/\n$/, ""),
    ]),
    ...section("cleanup_file_variables", "Cleaning up project directory and file based variables"),
    ...(endings[status] ?? []),
  ];
  const stamp = `${new Date(time * 1000).toISOString().replace("Z", "000Z")} 01O `;
  return `${lines.join("\n").replace(/^/, stamp).replaceAll("\n", `\n${stamp}`)}\n`;
}
