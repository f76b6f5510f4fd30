/** An error that GitLab would answer with. `message` may also be a list, or an object of lists by field. */
export class Refusal extends Error {
  constructor(status, message, body = { message }) {
    super(`${status}: ${JSON.stringify(message)}`);
    this.status = status;
    this.body = body;
  }
}

export function found(value, what) {
  if (!value) throw new Refusal(404, what ? `404 ${what} Not Found` : "404 Not found");
  return value;
}

export const unauthorized = () => new Refusal(401, "401 Unauthorized");
export const forbidden = (reason) => new Refusal(403, reason ? `403 Forbidden - ${reason}` : "403 Forbidden");
export const badRequest = (reason) => new Refusal(400, `400 Bad request - ${reason}`);

/** The API's framework refuses a parameter before GitLab sees it, and names the field `error`. */
export const badParameter = (error) => new Refusal(400, error, { error });
