import { configSchema } from "../../src/core/model/settings/schema.ts";
import { describeKey } from "./descriptions.ts";
import { machineSchema } from "./machine-schema.ts";
import { type Shape, shapeOf } from "./shape.ts";

const VARIABLE: Shape = { type: "string", pattern: "\\$\\{" };

function isStrictScalar(shape: Shape): boolean {
  const isTyped = ["number", "integer", "boolean"].includes(String(shape.type));
  return isTyped || ["enum", "const", "pattern", "format"].some((keyword) => keyword in shape);
}

/** Describes the keys, and allows what the loader mends: a `${VAR}` for any value, a number for text, an empty key. */
function forEditors(shape: Shape, path: string[]): Shape {
  const inner = (each: unknown, at = path): Shape => forEditors(each as Shape, at);
  const { anyOf, oneOf, items, properties, additionalProperties: others, propertyNames, ...own } = shape;
  const alternatives = anyOf ?? oneOf;
  if (alternatives) return { ...own, anyOf: alternatives.map((each) => inner(each)) };
  if (items) return { ...own, items: inner(items) };
  if (own.type !== "object") {
    // Editors do not agree on whether a pattern may use Unicode properties.
    if (own.pattern?.includes("\\p{")) delete own.pattern;
    const looser = own.type === "string" && !own.enum && !own.const ? [{ type: "number" as const }] : [];
    const also = [...looser, ...(isStrictScalar(own) ? [VARIABLE] : [])];
    return also.length > 0 ? { default: own.default, anyOf: [own, ...also] } : own;
  }

  // An editor completes only the keys that are properties.
  const named = typeof propertyNames === "object" ? propertyNames.enum : undefined;
  const keys = named?.map((name) => [String(name), others] as const) ?? Object.entries(properties ?? {});
  const described = keys.map(([key, each]) => {
    const { default: usual, anyOf: choices, ...single } = inner(each, [...path, key]);
    const empty = own.required?.includes(key) ? [] : [{ type: "null" }];
    const description = describeKey([...path, key]) ?? (each as Shape).description;
    return [key, { description, default: usual, anyOf: [...(choices ?? [single]), ...empty] }];
  });
  return {
    ...own,
    properties: Object.fromEntries(described),
    additionalProperties: !named && typeof others === "object" ? inner(others, [...path, "*"]) : false,
  };
}

function fileSchema(title: string, shape: Shape): Shape {
  return { title, ...forEditors(shape, []), patternProperties: { "^x-": {} } };
}

/** JSON Schemas, by the name of their file. */
export function editorSchemas(): Record<string, Shape> {
  return {
    "rondo.json": fileSchema("rondo.yaml", shapeOf(configSchema)),
    "machine.json": fileSchema("Rondo's machine settings", shapeOf(machineSchema)),
  };
}
