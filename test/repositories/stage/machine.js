import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findProgram } from "../../support/programs.js";
import { run, shell } from "./run.js";

const LFS_FILTER = `[filter "lfs"]
  clean = git-lfs clean -- %f
  smudge = git-lfs smudge -- %f
  process = git-lfs filter-process
  required = true
`;

/** Git refuses a submodule at a local path unless `protocol.file.allow` says otherwise. */
const GLOBAL_CONFIG = `[user]
  name = Pat at home
  email = home@example.com
[core]
  fsync = none
[protocol "file"]
  allow = always
[includeIf "gitdir:**/employer/"]
  path = ~/employer.gitconfig
`;

const LIBRARY = `git init -q --template= -b main library && cd library
echo 'Version 1' > lib.txt && git add . && git commit -qm One
echo 'Version 2' > lib.txt && git commit -qam Two
git rev-list --reverse HEAD`;

const KEYS = `ssh-keygen -q -t ed25519 -N '' -f signing-key
ssh-keygen -q -t ed25519 -N 'a passphrase' -f locked-key`;

/** Sets up what the cases of one server share: the user's home, keys, and a repository to use as a submodule. */
export async function prepareMachine({ home, folder, dataDir, env }) {
  const options = { cwd: home, env };
  const lfs = findProgram("git-lfs") ? LFS_FILTER : "";
  writeFileSync(join(home, ".gitconfig"), GLOBAL_CONFIG + lfs);
  writeFileSync(join(home, "employer.gitconfig"), "[user]\nname = Pat at work\nemail = work@example.com\n");
  mkdirSync(join(folder, "cases"));

  const commits = (await shell(LIBRARY, options)).trim().split("\n");
  if (findProgram("ssh-keygen")) {
    await shell(KEYS, options);
    writeFileSync(join(home, "signers"), `* ${readFileSync(join(home, "signing-key.pub"))}`);
  }
  const cryptKey = join(home, "crypt-key");
  if (findProgram("git-crypt")) await run("git-crypt", ["keygen", cryptKey], options);

  return {
    home,
    env,
    dataDir,
    casesDir: join(folder, "cases"),
    library: { url: join(home, "library"), commits },
    cryptKey,
    encrypt: (input) => run("git-crypt", ["clean", `--key-file=${cryptKey}`], { ...options, input }),
  };
}
