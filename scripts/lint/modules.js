import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseSync, Visitor } from "oxc-parser";

/**
 * @typedef {object} Module
 * @property {string} path
 * @property {string[]} imports The paths of the files that it imports by a relative path, for values or for types.
 * @property {string[]} types The names of the types and interfaces that it defines.
 */

/**
 * @param {string} path
 * @returns {Module}
 */
function readModule(path) {
  /** @type {Module} */
  const module = { path, imports: [], types: [] };
  /** @param {{ source: import("oxc-parser").Expression | null }} node */
  const addImport = ({ source }) => {
    const name = source?.type === "Literal" ? String(source.value) : "";
    if (name.startsWith(".")) module.imports.push(join(dirname(path), name));
  };
  /** @param {{ id: { name: string } }} node */
  const addType = ({ id }) => void module.types.push(id.name);

  new Visitor({
    ImportDeclaration: addImport,
    ImportExpression: addImport,
    TSImportType: addImport,
    ExportAllDeclaration: addImport,
    ExportNamedDeclaration: addImport,
    TSTypeAliasDeclaration: addType,
    TSInterfaceDeclaration: addType,
  }).visit(parseSync(path, readFileSync(path, "utf8")).program);
  return module;
}

/** @param {string[]} folders */
export function readModules(folders) {
  return folders
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, String(name))))
    .filter((path) => /\.(tsx?|js)$/.test(path) && !path.includes("/node_modules/"))
    .sort()
    .map(readModule);
}
