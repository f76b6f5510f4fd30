function repeated(keys) {
  return keys.find((key, index) => keys.indexOf(key) !== index);
}

/** No pull request or comment is doubled. Rondo's comments begin with a marker that names what they are for. */
export function checkGitHub(world) {
  const { pulls, comments } = world.github;
  const branch = repeated(pulls.filter(({ isOrphaned }) => !isOrphaned).map((pull) => pull.branch));
  if (branch) world.fail("nothing doubled", `The branch ${branch} has had two pull requests`);

  const own = [...comments, ...pulls.flatMap((pull) => pull.comments)].filter(
    ({ author }) => author === "rondo",
  );
  const comment = repeated(
    own.map(({ number, thread, body }) => `${body.split("\n")[0]} on ${thread ?? number}`),
  );
  if (comment) world.fail("nothing doubled", `GitHub has two comments ${comment}`);
}
