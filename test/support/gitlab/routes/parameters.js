import { badParameter } from "../refusal.js";

/**
 * The parameters of the query and the body together. `takes` names those that the route serves, as in
 * `title! state=opened|closed`, where `!` marks a required one. GitLab ignores any other, and that is reported.
 */
export function readParameters(takes = "", url, entry, report) {
  const params = { ...fromForm(url.searchParams), ...fromBody(entry, report) };
  const declared = takes.split(/\s+/).map((word) => word.match(/^(\w*)(!?)(?:=(.+))?$/));

  for (const name of Object.keys(params)) {
    if (!declared.some(([, known]) => known === name)) report(`the stand-in does not serve "${name}"`);
  }
  for (const [, name, isRequired, values] of declared) {
    if (isRequired && params[name] === undefined) throw badParameter(`${name} is missing`);
    if (values && params[name] !== undefined && !values.split("|").includes(params[name]))
      throw badParameter(`${name} does not have a valid value`);
  }
  return params;
}

export function isTrue(value) {
  return value === true || value === "true";
}

/** A list may also be written as one text with commas. */
export function listOf(value = []) {
  return [value].flat().flatMap((each) => String(each).split(",").filter(Boolean));
}

function fromForm(fields) {
  const params = {};
  for (const [name, value] of fields) {
    if (name.endsWith("[]")) params[name.slice(0, -2)] = fields.getAll(name);
    else params[name] = value;
  }
  return params;
}

function fromBody({ raw, body, headers }, report) {
  const type = headers["content-type"] ?? "";
  if (!raw) return {};
  if (type.startsWith("application/x-www-form-urlencoded")) return fromForm(new URLSearchParams(raw));
  if (type.startsWith("application/json") && body !== undefined) return body;
  report("the body is neither JSON nor a form");
  throw badParameter("message body does not match declared format");
}
