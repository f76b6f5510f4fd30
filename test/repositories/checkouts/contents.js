import { createHash } from "node:crypto";
import { relative } from "node:path";
import { bytesOf, fated, file, link, quote, writing } from "../pieces.js";

const ROT13 = "tr a-zA-Z n-za-mN-ZA-M";

const rot13 = (text) =>
  text.replace(/[a-z]/gi, (letter) =>
    String.fromCharCode(letter.charCodeAt(0) + (letter.toLowerCase() < "n" ? 13 : -13)),
  );

/** `isFiltered` says that the content itself must never be a blob on the remote. */
const filtered = (piece, stored) => ({ ...piece, stored, isFiltered: true });

function inLfs(path) {
  const piece = file(path);
  const oid = createHash("sha256").update(piece.content, "latin1").digest("hex");
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${oid}\nsize ${piece.content.length}\n`;
  return {
    ...filtered(piece, pointer),
    lfsObject: `lfs/objects/${oid.slice(0, 2)}/${oid.slice(2, 4)}/${oid}`,
  };
}

const isReadable = ({ path, content }) => `grep -qF ${quote(content.trim())} ${path}`;

async function addSecrets(scene, { encrypt }) {
  const pieces = [file("src/old.secret"), file("src/new.secret")];
  const [old, added] = await Promise.all(
    pieces.map(async (each) => filtered(each, await encrypt(each.content))),
  );
  scene.attributes.push("*.secret filter=git-crypt diff=git-crypt -text");
  scene.commits[0].push(old);
  scene.act("a new secret", writing(added));
  return old;
}

const submodule = (name, urlOf, not) => ({
  name,
  group: "submodule",
  not: ["sha256", ...not],
  weight: 1.5,
  arrange(scene, { library }) {
    scene.commits[0].push(
      file(".gitmodules", `[submodule "sub"]\n\tpath = src/sub\n\turl = ${urlOf(library, scene)}\n`),
      file("src/sub", library.commits[0], { mode: "160000" }),
    );
    scene.expects["the submodule"] = "test -f src/sub/lib.txt";
    if (!scene.has("no files")) scene.afterClone.push("git submodule -q update --init");
  },
});

/** Repositories whose files are not stored as they lie on disk. */
export const CONTENTS = [
  submodule("submodule-absolute", ({ url }) => url, []),
  submodule("submodule-relative", ({ url }, { remote }) => relative(remote, url), ["naming"]),
  {
    name: "stray-gitlink",
    not: ["sha256", "submodule"],
    weight: 0.5,
    // Somebody once committed a nested repository, and no `.gitmodules` says where it came from.
    arrange: (scene, { library }) =>
      scene.commits[0].push(file("src/stray", library.commits[0], { mode: "160000" })),
  },
  {
    name: "odd-files-in-base",
    arrange(scene) {
      const names = [
        "src/na\xefve.txt",
        bytesOf("src/ünï cödé.txt"),
        "src/-v",
        "src/[x].txt",
        "dist/bundle.js",
      ];
      scene.commits[0].push(
        ...names.map((path) => file(path)),
        link("src/to-docs", "../docs"),
        link("gone", "nowhere"),
      );
    },
  },
  {
    name: "crlf-in-base",
    // Git shows such a file as changed from the start, and may commit it with either kind of line end.
    not: ["history", "colleague", "leak", "stashes", "detached", "git-crypt"],
    weight: 0.5,
    arrange(scene) {
      scene.attributes.push("*.ini text");
      scene.commits[0].push(file("src/old.ini", "a=1\r\nb=2\r\n"));
      scene.others.push(fated("spare", file("src/old.ini", "a=1\nb=2\n")));
    },
  },
  {
    name: "lfs",
    program: "git-lfs",
    // Git LFS 3.3 cannot read a repository with SHA-256 names.
    not: ["sha256"],
    arrange(scene) {
      const old = inLfs("src/old.big");
      scene.attributes.push("*.big filter=lfs diff=lfs merge=lfs -text");
      scene.commits[0].push(old);
      scene.beforeClone.push(`put "$REMOTE/${old.lfsObject}" ${quote(old.content)}`);
      scene.cloneFrom = scene.cloneFrom.replace(/^\//, "file:///");
      scene.project.repo = `file://${scene.remote}`;
      scene.expects["the content of LFS files"] = isReadable(old);
      scene.act("a new LFS file", writing(inLfs("src/new.big")));
    },
  },
  {
    name: "git-crypt",
    group: "encryption",
    program: "git-crypt",
    needs: ["path"],
    not: ["no files", "linked-worktree"],
    async arrange(scene, machine) {
      scene.expects["the decrypted files"] = isReadable(await addSecrets(scene, machine));
      scene.afterClone.push(`git-crypt unlock ${quote(machine.cryptKey)}`);
    },
  },
  {
    name: "git-crypt-locked",
    group: "encryption",
    program: "git-crypt",
    is: ["may stop"],
    not: ["agent pushes", "local-only"],
    weight: 0.3,
    arrange: addSecrets,
  },
  {
    name: "own-filter",
    needs: ["path"],
    arrange(scene) {
      const scrambled = (piece) => filtered(piece, rot13(piece.content));
      const old = scrambled(file("src/old.rot"));
      Object.assign(scene.config, { "filter.rot.clean": ROT13, "filter.rot.smudge": ROT13 });
      scene.attributes.push("*.rot filter=rot -text");
      scene.commits[0].push(old);
      scene.expects["the smudged files"] = isReadable(old);
      scene.act("a filtered file", writing(scrambled(file("src/new.rot"))));
    },
  },
  {
    name: "eol-attributes",
    arrange(scene) {
      scene.attributes.push("*.bat text eol=crlf", "*.utf16 text eol=lf working-tree-encoding=UTF-16LE");
      scene.commits[0].push(file("src/old.bat"));
      const batch = file("src/new.bat", "echo a\r\necho b\r\n", { stored: "echo a\necho b\n" });
      scene.act("converted files", writing(batch, file("src/wide.utf16", "h\0i\0\n\0", { stored: "hi\n" })));
    },
  },
  {
    name: "tracked-but-ignored",
    arrange(scene) {
      scene.commits[0].push(file("src/kept.log"), file("src/.env.example"));
      const edits = [file("src/kept.log", "Edited log\n"), file("src/.env.example", "PORT=\n")];
      scene.act("tracked files that look like litter", writing(...edits));
    },
  },
];
