import { parseAllDocuments } from "yaml";

/** The value of each document. It throws if one does not parse. */
export function parseYaml(text: string): unknown[] {
  return parseAllDocuments(text, { merge: true, uniqueKeys: false, logLevel: "silent" }).map((document) => {
    if (document.errors[0]) throw document.errors[0];
    return document.toJS({ maxAliasCount: 10_000 });
  });
}
