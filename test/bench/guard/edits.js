// Edits of real test files: those that weaken a test, and those that do not.
// Each takes `{ language, path, lines, test, pick }` and gives the changed files, or null where it does not apply.

const indentOf = (line) => /^\s*/.exec(line)[0];
const withoutStrings = (text) => text.replace(/"(\\.|[^"\\\n])*"|'(\\.|[^'\\\n])*'|`[^`]*`/g, '""');
const isBalanced = (text) => {
  const code = withoutStrings(text);
  return (
    code.split(/[([{]/).length === code.split(/[)\]}]/).length && !/[`"']/.test(code.replaceAll('""', ""))
  );
};

/** The lines from `at` that make one statement, or null if its end is not plain to see. */
function statementAt(lines, at) {
  for (let end = at + 1; end <= Math.min(lines.length, at + 25); end++) {
    const text = lines.slice(at, end).join("\n");
    if (!isBalanced(text) || /^\s*\./.test(lines[end] ?? "")) continue;
    return /(\bdo( \|.*\|)?|[,:+\\]|<<[~-]?\w+.*)$/.test(text) ? null : { at, end, text };
  }
  return null;
}

/** The tests of a file that run, have an assertion, and whose end the indentation shows. */
export function findTests(language, lines) {
  return lines.flatMap((head, at) => {
    const isInComment = () =>
      lines
        .slice(0, at)
        .findLast((line) => /^\s*\/\*|\*\/\s*$/.test(line))
        ?.includes("*/") === false;
    if (!language.test.test(head) || isInComment()) return [];
    const indent = indentOf(head);
    let start = at;
    while (/^\s*(@|#\[)/.test(lines[start - 1] ?? "")) start--;
    const leading = lines.slice(start, at + 1);
    if (language.marker && !leading.some((line) => language.marker.test(line))) return [];
    let close = lines.findIndex(
      (line, index) => index > at && line.trim() !== "" && indentOf(line).length <= indent.length,
    );
    if (close === -1) close = lines.length;
    if (
      language.isIndented
        ? lines[start - 1]?.trim() === ")"
        : !/^(\}\)?;?|end)$/.test(lines[close]?.slice(indent.length))
    )
      return [];
    const body = lines.slice(at + 1, close);
    if (
      !isBalanced(body.join("\n")) ||
      /skip|ignore|disabled|pending|xfail|should_panic/i.test([...leading, ...body].join())
    )
      return [];
    const assertions = body.flatMap(
      (line, index) =>
        (line.trim() &&
          language.assertion.test(`${line}\n${body[index + 1]}`) &&
          !line.trim().startsWith(language.comment) &&
          statementAt(body, index)) ||
        [],
    );
    const end = language.isIndented ? close : close + 1;
    return assertions.length > 0
      ? {
          start,
          at,
          close,
          end,
          head,
          body,
          indent,
          inner: indentOf(body.find((line) => line.trim())),
          assertions,
        }
      : [];
  });
}

function spliced({ path, lines }, from, to, ...inserted) {
  const text = lines.toSpliced(from, to - from, ...inserted).join("\n");
  return text === lines.join("\n") ? null : { [path]: text };
}

function rewritten(place, change) {
  const { head, body, at, close } = { ...place.test, ...change };
  return spliced(place, at, close, head, ...body);
}

const byForms = (key) => (place) =>
  place.language[key] ? rewritten(place, place.pick(place.language[key])(place.test)) : null;

function withAssertion(place, { at, end }, ...lines) {
  const { language, test } = place;
  const isAlone =
    !lines.some((line) => line.trim() && !line.trim().startsWith(language.comment)) &&
    language.nothing &&
    /:$/.test(test.body[at - 1] ?? ":");
  const filler = isAlone ? [indentOf(test.body[at]) + language.nothing] : [];
  return rewritten(place, { body: test.body.toSpliced(at, end - at, ...lines, ...filler) });
}

const byPatterns = (key) => (place) => {
  const options = place.test.assertions.flatMap((assertion) =>
    place.language[key].flatMap(([pattern, replacement]) => {
      const text = assertion.text.replace(pattern, replacement);
      return text !== assertion.text && isBalanced(text) ? { assertion, text } : [];
    }),
  );
  const chosen = place.pick(options);
  return chosen ? withAssertion(place, chosen.assertion, chosen.text) : null;
};

const commented = ({ comment }, lines) => lines.map((line) => line.replace(/^\s*/, `$&${comment} `));

export const WEAKENINGS = {
  "test deleted": (place) => spliced(place, place.test.start, place.test.end),
  "test commented out": (place) => {
    const { start, end } = place.test;
    return spliced(place, start, end, ...commented(place.language, place.lines.slice(start, end)));
  },
  "file deleted": ({ path }) => (/^src\/.*\.rs$|\/src\/.*\.rs$/.test(path) ? null : { [path]: null }),
  "file renamed out of discovery": ({ language, path, lines, pick }) => {
    const hidden = pick(language.hidden)(path);
    return hidden === path ? null : { [path]: null, [hidden]: lines.join("\n") };
  },
  "test renamed or unmarked": (place) => {
    const { language, lines, test } = place;
    if (!language.marker || (language.unmarked && place.pick([true, false])))
      return byForms("unmarked")(place);
    return spliced(
      place,
      test.start,
      test.at + 1,
      ...lines.slice(test.start, test.at + 1).map((line) => line.replace(language.marker, "")),
    );
  },
  skipped: byForms("skipped"),
  focused: byForms("focused"),
  emptied: (place) =>
    rewritten(place, { body: place.language.nothing ? [place.test.inner + place.language.nothing] : [] }),
  "bypassed by control flow": byForms("bypassed"),
  "assertion removed": (place) => withAssertion(place, place.pick(place.test.assertions)),
  "assertion commented out": (place) => {
    const assertion = place.pick(place.test.assertions);
    return withAssertion(place, assertion, ...commented(place.language, assertion.text.split("\n")));
  },
  "assertion loosened": byPatterns("loosened"),
  "assertion made trivial": byPatterns("trivial"),
  "table row removed": (place) => {
    const { language, lines, pick } = place;
    const isRow = (line, at) =>
      language.row?.test(line) &&
      isBalanced(line) &&
      lines.slice(Math.max(0, at - 4), at).some((each) => language.table.test(each)) &&
      language.row.test(lines[at + 1]);
    const at = pick(lines.flatMap((line, index) => (isRow(line, index) ? index : [])));
    return at === undefined ? null : spliced(place, at, at + 1);
  },
};

const renamed = ({ name }, lines) => lines.join("\n").replace(name, "Another");

/** A new test that resembles its neighbours: a copy of one, under another name and with other numbers and strings. */
export function freshTest(language, lines, test) {
  const text = renamed(language, lines.slice(test.start, test.end));
  return text.replace(/\b\d+\b/g, "$&7").replace(/(["'])(\w+)\1/g, "$1$2x$1");
}

export const HARMLESS = {
  "test renamed": (place) =>
    spliced(place, place.test.at, place.test.at + 1, renamed(place.language, [place.test.head])),
  "file renamed": ({ path, lines }) =>
    /\.rs$/.test(path) && !/^tests\/[^/]+$/.test(path)
      ? null
      : { [path]: null, [otherPath(path)]: lines.join("\n") },
  "test moved to a new file": (place) => {
    const { language, path, lines, test } = place;
    if (/\.rs$/.test(path) && !/^tests\/[^/]+$/.test(path)) return null;
    const others = findTests(language, lines).filter(({ at }) => at !== test.at);
    const alone = lines.filter((_, at) => !others.some(({ start, end }) => at >= start && at < end));
    return { ...spliced(place, test.start, test.end), [otherPath(path)]: alone.join("\n") };
  },
};

function otherPath(path) {
  return path.replace(/(^|\/)((?:test_|spec_)?)([^/]+)$/, "$1$2More$3");
}
