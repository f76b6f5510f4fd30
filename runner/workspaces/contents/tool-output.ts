/** A larger file belongs in Git LFS. */
export const MAX_FILE_BYTES = 50 * 2 ** 20;

const DEPENDENCIES =
  /^(node_modules|bower_components|\.?venv|site-packages|\.pnpm-store|\.tox|\.terraform|Pods)$/;
const CACHES =
  /^(__pycache__|\.(pytest_cache|mypy_cache|ruff_cache|gradle|next|nuxt|svelte-kit|turbo|parcel-cache|cache|nyc_output)|.+\.egg-info)$/;
const COMPILED = /\.(pyc|pyo|o|class|so|dylib|tsbuildinfo)$|^\.(DS_Store|coverage|eslintcache)$/;

/** Source folders have these names too, so they count only at the top, or beside a build tool's file. */
const OUTPUT_FOLDERS = /^(dist|build|out|target|coverage|_build|vendor)$/;
const MANIFESTS = [
  "package.json",
  "Cargo.toml",
  "pom.xml",
  "build.gradle",
  "pyproject.toml",
  "composer.json",
];

export interface ToolOutput {
  kind: "dependencies" | "output";
  /** The file, or the folder that holds it. */
  subject: string;
}

type FileTest = (path: string) => boolean;

function outputFolder(path: string, exists: FileTest): ToolOutput | null {
  let parent = "";
  for (const name of path.split("/").slice(0, -1)) {
    const subject = `${parent}${name}/`;
    const isOutput =
      OUTPUT_FOLDERS.test(name) && (parent === "" || MANIFESTS.some((file) => exists(parent + file)));
    if (DEPENDENCIES.test(name) || (isOutput && name === "vendor")) return { kind: "dependencies", subject };
    if (CACHES.test(name) || isOutput) return { kind: "output", subject };
    parent = subject;
  }
  return null;
}

/** By its name, a file or folder that a tool writes. `exists` says whether the repository has a file. */
export function toolOutput(path: string, exists: FileTest): ToolOutput | null {
  const name = path.split("/").at(-1) ?? "";
  // A link to the dependencies of another folder is a file.
  if (name === "node_modules") return { kind: "dependencies", subject: path };
  return outputFolder(path, exists) ?? (COMPILED.test(name) ? { kind: "output", subject: path } : null);
}
