import { z } from "zod";
import type { KeyPath } from "../../src/core/model/settings/keys/keys.ts";

export type Shape = z.core.JSONSchema.JSONSchema;

/** What may be written in a file, as JSON Schema. */
export function shapeOf(schema: z.ZodType): Shape {
  return z.toJSONSchema(schema, { io: "input", unrepresentable: "any", target: "draft-7" });
}

/** What is allowed at a path: a shape for each of the unions' alternatives. None if there is no such key. */
export function shapesAt(shape: Shape | boolean | undefined, path: KeyPath): Shape[] {
  if (typeof shape !== "object") return [];
  const alternatives = shape.oneOf ?? shape.anyOf;
  if (alternatives) return alternatives.flatMap((each) => shapesAt(each, path));

  const [key, ...rest] = path;
  if (key === undefined) return [shape];
  if (typeof key === "number") return shapesAt([shape.items].flat()[0], rest);

  const name = String(key);
  if (Object.hasOwn(shape.properties ?? {}, name)) return shapesAt(shape.properties?.[name], rest);
  const named = keysOf(shape);
  return named.length === 0 || named.includes(name) ? shapesAt(shape.additionalProperties, rest) : [];
}

function keysOf({ propertyNames, properties = {} }: Shape): string[] {
  const named = typeof propertyNames === "object" ? propertyNames.enum : undefined;
  return named?.map(String) ?? Object.keys(properties);
}

export function keysAt(shape: Shape, path: KeyPath): string[] {
  return [...new Set(shapesAt(shape, path).flatMap(keysOf))];
}

export function typesAt(shape: Shape, path: KeyPath): string[] {
  return shapesAt(shape, path).flatMap(({ type }) => type ?? []);
}
