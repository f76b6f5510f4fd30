import { bytesOf, fated, file, link, quote, removal, word, write, writing } from "../pieces.js";

const named = (name, ...paths) => ({ name, act: () => writing(...paths.map((path) => file(path))) });

/** Adds files to the base's first commit, for an accident to work on. */
export function given(scene, ...pieces) {
  scene.commits[0].push(...pieces);
  return pieces;
}

/** Ordinary work in unusual shapes. None of it is a reason to stop, even with an agent that mends nothing. */
export const EDITS = [
  named("name-not-utf8", "src/caf\xe9.txt", "src/\xff\xfe/in.txt"),
  named("name-with-newline", "src/two\nlines.txt", "src/tab\there.txt"),
  named("name-with-dash", "-rf", "--force"),
  named("name-with-glob", "src/[ab]*.txt", "src/what?.txt", ":(top)x", ":!y"),
  named(
    "name-with-quotes",
    `src/it's "so".txt`,
    "src/back\\slash.txt",
    "src/ ends with space ",
    "src/a -> b",
  ),
  named("name-in-unicode", bytesOf("src/日本語/é.txt"), bytesOf("src/e\u0301.txt")),
  named("name-like-a-ref", "HEAD", "main"),
  named("name-long", `src/${"n".repeat(240)}.txt`, `src/${"deep/".repeat(30)}file.txt`),
  named("name-like-litter", "src/environment.txt", "src/build.js", "src/distance/key.js"),
  { name: "empty-file", act: () => writing(file("src/empty.txt", "")) },
  { name: "binary-file", act: () => writing(file("src/image.bin", "\0\x01\xff\r\n\x80\0")) },
  { name: "underlined-title", act: () => writing(file("src/title.md", "Changes\n=======\n\nText  \n")) },
  { name: "ignored-file", act: () => writing(fated("private", file("src/debug.log"))) },
  { name: "empty-folder", act: () => ({ script: "mkdir -p src/nothing/here" }) },
  { name: "named-pipe", act: () => ({ script: "mkfifo src/pipe" }) },
  {
    name: "ignored-repository",
    act() {
      const piece = fated("private", file("cache.log/tool/main.txt"));
      return { script: `git init -q --template= cache.log/tool\n${write(piece)}`, pieces: [piece] };
    },
  },
  {
    name: "many-files",
    weight: 0.4,
    act: () => writing(...Array.from({ length: 60 }, (_, index) => file(`src/many/${index}.txt`))),
  },
  { name: "deletion", act: (scene) => writing(removal(given(scene, file("src/obsolete.txt"))[0].path)) },
  {
    name: "rename",
    act(scene) {
      const [one, other] = given(scene, file("src/before.txt"), file("src/old-home/a.txt"));
      return {
        script: "git mv src/before.txt src/after.txt\nmv src/old-home src/new-home",
        pieces: [
          removal(one.path),
          removal(other.path),
          { ...one, path: "src/after.txt" },
          { ...other, path: "src/new-home/a.txt" },
        ],
      };
    },
  },
  {
    name: "file-becomes-folder",
    act(scene) {
      given(scene, file("src/grows"));
      return writing(removal("src/grows"), file("src/grows/index.txt"));
    },
  },
  {
    name: "folder-becomes-file",
    act(scene) {
      const [inner] = given(scene, file("src/shrinks/index.txt"));
      const flat = file("src/shrinks");
      return { script: `rm -r src/shrinks\n${write(flat)}`, pieces: [removal(inner.path), flat] };
    },
  },
  {
    name: "symlinks",
    act: () =>
      writing(link("src/near", "app.txt"), link("src/dangling", "../no where"), link("src/up", "..")),
  },
  {
    name: "folder-becomes-symlink",
    act(scene) {
      const [inner] = given(scene, file("src/moved/a.txt"));
      return {
        script: "mv src/moved src/real && ln -s real src/moved",
        pieces: [removal(inner.path), { ...inner, path: "src/real/a.txt" }, link("src/moved", "real")],
      };
    },
  },
  {
    name: "modes",
    not: ["no-file-mode"],
    act(scene) {
      const [plain, runnable] = given(scene, file("src/a.sh"), file("src/b.sh", "b\n", { mode: "100755" }));
      const added = file("src/c.sh", "c\n", { mode: "100755" });
      return {
        script: `chmod +x src/a.sh; chmod -x src/b.sh\n${write(added)}`,
        pieces: [{ ...plain, mode: "100755" }, { ...runnable, mode: "100644" }, added],
      };
    },
  },
  {
    name: "staged-then-edited",
    act() {
      const [draft, final] = [file("src/twice.txt", "A draft\n"), file("src/twice.txt")];
      const intended = file("src/intended.txt");
      const script = [write(draft), "git add src/twice.txt", write(final), write(intended)];
      script.push(`git add --intent-to-add ${word(intended.path)}`);
      return { script: script.join("\n"), pieces: [final, intended] };
    },
  },
  {
    name: "submodule-moved-on",
    needs: ["submodule"],
    weight: 5,
    act(_, { library }) {
      const next = library.commits[1];
      return {
        script: `git submodule -q update --init\ngit -C src/sub checkout -q ${quote(next)}`,
        pieces: [fated("given", file("src/sub", next, { mode: "160000" }))],
      };
    },
  },
];
