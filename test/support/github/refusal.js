/** An error that GitHub would answer with. The people API throws the same ones. */
export class Refusal extends Error {
  constructor(status, message, errors) {
    super(errors ? `${message}: ${JSON.stringify(errors)}` : message);
    this.status = status;
    this.body = {
      message,
      errors,
      documentation_url: "https://docs.github.com/rest",
      status: String(status),
    };
  }
}

export function found(value) {
  if (!value) throw new Refusal(404, "Not Found");
  return value;
}

export function invalid(resource, detail) {
  return new Refusal(422, "Validation Failed", [{ resource, code: "custom", ...detail }]);
}

export function checkBodyLength(resource, body) {
  if (body && [...body].length > 65_536) {
    throw invalid(resource, { field: "body", message: "body is too long (maximum is 65536 characters)" });
  }
}

/** A read is redirected with 301. A write gets 307, so that a client repeats its method and body. */
export function moved(url, method = "GET") {
  const body = { message: "Moved Permanently", url, documentation_url: "https://docs.github.com/rest" };
  return { status: method === "GET" ? 301 : 307, headers: { location: url }, body };
}
