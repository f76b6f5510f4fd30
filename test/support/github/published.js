import { readFileSync } from "node:fs";
import { importTool, toolPath } from "../tools.js";

const MAY_HOLD_SLASHES = ["ref", "branch", "path", "basehead"];

let loading;

/** GitHub's published REST description. It is read on first use, and each schema is compiled when needed. */
export function publishedApi() {
  loading ??= load();
  return loading;
}

export function templatePattern(template) {
  const group = (_, name) =>
    `(?<${name.replaceAll("-", "_")}>${MAY_HOLD_SLASHES.includes(name) ? ".+" : "[^/]+"})`;
  return new RegExp(`^${template.replace(/\{([^}]+)\}/g, group)}$`);
}

async function load() {
  const { Ajv } = await importTool("ajv");
  const file = toolPath("@octokit/openapi/generated/api.github.com.json");
  const document = JSON.parse(readFileSync(file, "utf8"));
  const ajv = new Ajv({ strict: false, validateFormats: false, validateSchema: false, meta: false });
  const validators = new WeakMap();

  const follow = (node) =>
    node?.$ref
      ? node.$ref
          .split("/")
          .slice(1)
          .reduce((parent, key) => parent[key], document)
      : node;

  function toJsonSchema(node) {
    if (Array.isArray(node)) return node.map(toJsonSchema);
    if (node === null || typeof node !== "object") return node;
    const { nullable, example: _example, discriminator: _discriminator, ...rest } = follow(node);
    const schema = Object.fromEntries(Object.entries(rest).map(([key, value]) => [key, toJsonSchema(value)]));
    return nullable ? { if: { type: "null" }, else: schema } : schema;
  }

  function errorsOf(schema, value, name) {
    if (!validators.has(schema)) validators.set(schema, ajv.compile(toJsonSchema(schema)));
    const validate = validators.get(schema);
    return validate(value) ? [] : [ajv.errorsText(validate.errors, { dataVar: name })];
  }

  function propertiesOf(node) {
    const { properties = {}, oneOf = [], anyOf = [] } = follow(node);
    return [...Object.keys(properties), ...[...oneOf, ...anyOf].flatMap(propertiesOf)];
  }

  const operation = ({ method, template }) => document.paths[template][method.toLowerCase()];
  const jsonSchemaOf = (node) => follow(node)?.content?.["application/json"]?.schema;

  return {
    describes: (method, path) =>
      Object.entries(document.paths).some(
        ([template, item]) => item[method.toLowerCase()] && templatePattern(template).test(path),
      ),

    /** GitHub ignores what is in `ignored`, and refuses a request with anything in `refused`. */
    checkRequest(route, query, body) {
      const { parameters = [], requestBody } = operation(route);
      const ignored = Object.entries(query).flatMap(([name, text]) => {
        const parameter = parameters.map(follow).find((one) => one.in === "query" && one.name === name);
        if (!parameter) return [`unknown query parameter "${name}"`];
        return errorsOf(parameter.schema, typed(parameter.schema, text), name);
      });
      const schema = jsonSchemaOf(requestBody);
      if (body === undefined)
        return { ignored, refused: requestBody?.required ? ["a body is required"] : [] };
      const known = schema ? propertiesOf(schema) : [];
      const given = body?.constructor === Object ? Object.keys(body) : [];
      const unknown = given
        .filter((name) => !known.includes(name))
        .map((name) => `unknown body field "${name}"`);
      return { ignored: [...ignored, ...unknown], refused: schema ? errorsOf(schema, body, "body") : [] };
    },

    checkAnswer(route, status, body) {
      const response = operation(route).responses[status];
      if (!response) return [`the answer's status ${status} is not published`];
      const schema = jsonSchemaOf(response);
      if (!schema || typeof body !== "object") return [];
      return errorsOf(schema, JSON.parse(JSON.stringify(body)), "answer");
    },
  };
}

function typed({ type }, text) {
  if (type === "integer") return Number(text);
  return type === "boolean" && ["true", "false"].includes(text) ? text === "true" : text;
}
