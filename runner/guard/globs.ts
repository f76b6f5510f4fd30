import picomatch from "picomatch";

/** As in `.gitignore`: a pattern covers all that is inside a folder that it matches, and one without a slash matches at any depth. */
function formsOf(glob: string): string[] {
  const trimmed = glob.replace(/\/+$/, "");
  const pattern = trimmed.includes("/") ? trimmed.replace(/^\.?\//, "") : `**/${trimmed}`;
  return [pattern, `${pattern}/**`];
}

/** Returns a function that gives the last of the globs that matches a path. One that begins with `!` takes a match back. */
export function globMatcher(globs: string[]): (path: string) => string | undefined {
  const matchers = globs.map((glob) => ({
    glob,
    matches: picomatch(formsOf(glob.replace(/^!/, "")), { dot: true, nonegate: true, windows: false }),
  }));
  return (path) => {
    // No wildcard matches a line break, which a file's name may hold.
    const glob = matchers.findLast(({ matches }) => matches(path.replace(/[\n\r\u2028\u2029]/g, " ")))?.glob;
    return glob?.startsWith("!") ? undefined : glob;
  };
}
