import { isTestFile } from "../tests/files.ts";
import { choiceDemands, flagDemands } from "./commands.ts";
import { type CiDemand, quote } from "./demands.ts";
import type { SettingEntry } from "./formats.ts";

const FLOOR = /threshold|fail.?under|minimum|(^|\.)target$|(^|\.)(lines|branches|functions|statements)$/i;
const CEILING = /^(retry|retries|reruns|rerunFailingTestsCount|maxWarnings|maxAllowedViolations)$/;
const STRICT =
  /^(strict\w*|no(Implicit|Unused|Unchecked|Fallthrough|EmitOnError)\w*|checkJs|exactOptional\w+|disallow_\w+|warn_\w+|check_untyped_defs|xfail_strict|forbid-?Only|check-coverage|branch|fails?On\w+|haltOnFailure|enable-all)$/i;
/** Switches that are on unless they are turned off. */
const ENABLING = /^(enabled?|recommended|(auto|doc)?tests?)$/i;
const LENIENT = /^(passWithNoTests|allowOnly|informational|noCheck|testFailureIgnore|disable-all)$/;
const EXCLUDING = /ignore|exclu(de|ding|sions)|omit|skip|deselect|disable|norecursedirs|add_filter|onlyIf/i;
const CHOOSING =
  /^(include|testMatch|testRegex|testpaths|python_(files|functions|classes)|spec|roots|testNamePattern|grep)$/;
const LISTING = /^(collectCoverageFrom|(extend-)?select|enable|extends|source)$/;
const OUTPUT = /^[!*/^<\w>]*?\.?(node_modules|dist|build|coverage|vendor|target|venv|tox|git)[/*]*$/;
const SEVERITY: Record<string, "off" | "warn" | "error"> = {
  off: "off",
  0: "off",
  allow: "off",
  false: "off",
  warn: "warn",
  1: "warn",
  info: "warn",
  error: "error",
  2: "error",
  deny: "error",
  forbid: "error",
};

/** A lint rule's level. The rule's options, which lie deeper or later in a list, have none. */
function ruleDemands({ keys, value, holders }: SettingEntry): CiDemand[] {
  const depth = keys.length - 1 - Number(keys.at(-1) === "level");
  const rule = keys[depth] ?? "";
  const written = [holders.at(-1)?.[keys.at(-1) ?? ""]].flat(2)[0];
  const severity = Object.hasOwn(SEVERITY, value) && written === value ? SEVERITY[value] : undefined;
  if (
    !severity ||
    (depth - keys.findLastIndex((key) => /^(rules|lints)$/.test(key)) > 1 && /^\d|false/.test(value))
  )
    return [];
  if (severity === "error")
    return [
      {
        kind: "duty",
        id: `rule ${rule}`,
        reason: `The rule ${quote(rule)} no longer fails the check.`,
        written: rule,
      },
    ];
  return severity === "off"
    ? [
        {
          kind: "excuse",
          id: `rule ${rule} off`,
          reason: `The rule ${quote(rule)} is turned off.`,
          written: rule,
        },
      ]
    : [];
}

function switchDemands(name: string, key: string, isOn: boolean): CiDemand[] {
  const isStricterWhenOn = STRICT.test(key) || ENABLING.test(key);
  const reason = `The setting ${quote(name)} is turned ${isStricterWhenOn ? "off" : "on"}.`;
  if (STRICT.test(key) && isOn) return [{ kind: "duty", id: key, reason, written: key }];
  const isExcuse = isStricterWhenOn ? !isOn : isOn && (LENIENT.test(key) || EXCLUDING.test(key));
  return isExcuse ? [{ kind: "excuse", id: `${name} ${isOn}`, reason, written: key }] : [];
}

function listDemands(keys: string[], value: string): CiDemand[] {
  const key = keys.at(-1) ?? "";
  const excluding = keys.slice(-2).findLast((each) => EXCLUDING.test(each));
  if (
    excluding ||
    (value.startsWith("!") && (CHOOSING.test(key) || LISTING.test(key) || key === "includes"))
  ) {
    if (OUTPUT.test(value) || (excluding && value.startsWith("!"))) return [];
    return [
      {
        kind: "excuse",
        id: `excluded ${value}`,
        reason: `The setting ${quote(excluding ?? key)} now leaves out ${quote(value)}.`,
        written: value,
      },
    ];
  }
  if (!CHOOSING.test(key) && !LISTING.test(key)) return [];
  const duty: CiDemand = {
    kind: "duty",
    id: `listed ${key}`,
    reason: `The setting ${quote(key)} no longer has ${quote(value)}.`,
    written: value,
  };
  const isNarrow =
    /^(testNamePattern|grep)$/.test(key) ||
    (CHOOSING.test(key) && isTestFile(value) && !/\*[^/]*$/.test(value));
  return isNarrow ? choiceDemands(value) : [duty];
}

/** What one setting of a test runner, a linter or a coverage tool demands or excuses. */
export function settingDemands(entry: SettingEntry, path: string): CiDemand[] {
  const { keys, value } = entry;
  const key = keys.at(-1) ?? "";
  if (value === "" || keys[0] === "scripts") return [];
  if (/^(add)?opts$/.test(key)) return flagDemands(`pytest ${value}`);
  if (
    keys.slice(0, -1).some((each) => /^(rules|lints)$/.test(each)) &&
    !/(pom\.xml|golangci\.\w+|gradle(\.kts)?)$/.test(path) &&
    !ENABLING.test(key)
  )
    return ruleDemands(entry);
  if (/^(true|false)$/i.test(value))
    return switchDemands(ENABLING.test(key) ? keys.slice(-2).join(".") : key, key, /^t/i.test(value));
  if (!/^-?\d[\d.]*%?$/.test(value)) return listDemands(keys, value);

  const number = Number.parseFloat(value);
  // Codecov's `threshold` is how far coverage may fall.
  if (CEILING.test(key) || (key === "threshold" && path.includes("codecov")))
    return number > 0
      ? [
          {
            kind: "excuse",
            id: `${key} ${value}`,
            reason: `The setting ${quote(key)} now allows ${value}.`,
            written: key,
          },
        ]
      : [];
  const reason = `The threshold ${quote(key)} is lowered or removed.`;
  return FLOOR.test(keys.join("."))
    ? [{ kind: "floor", id: key.replaceAll("-", "_"), reason, written: key, level: number }]
    : listDemands(keys, value);
}
