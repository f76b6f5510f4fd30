import { randomBytes } from "node:crypto";
import { parseJson } from "../recording-server.js";

/** By login, what each user may do in every repository. `admin` only sets things up. */
export const PERMISSIONS = {
  rondo: "write",
  maintainer: "write",
  reviewer: "write",
  ci: "write",
  reader: "read",
  stranger: null,
};

/** All that the manual asks of Rondo's token. */
const RONDO_SCOPES = ["write:repository", "write:issue", "read:organization", "read:user"];

/** Makes the users, and acts as them through Gitea's API and its web forms. `send` makes one request. */
export async function addPeople(gitea, send) {
  const password = randomBytes(9).toString("base64url");
  const tokens = {};
  const sessions = {};

  async function call(authorization, method, path, body) {
    const headers = { authorization, "content-type": "application/json" };
    const answer = await send({ method, path: `/api/v1${path}`, headers, body: JSON.stringify(body) });
    return parseJson(succeeded(answer, method, path).body.toString());
  }

  /** Resolves to the answer's JSON, and throws on an error. */
  const api = (login, method, path, body) => call(`token ${tokens[login]}`, method, path, body);

  async function addToken(login, scopes) {
    const basic = `Basic ${btoa(`${login}:${password}`)}`;
    return (await call(basic, "POST", `/users/${login}/tokens`, { name: scopes.join(" "), scopes })).sha1;
  }

  async function addUser(login) {
    const user = { username: login, email: `${login}@example.com`, password, must_change_password: false };
    await api("admin", "POST", "/admin/users", user);
    tokens[login] = await addToken(login, login === "rondo" ? RONDO_SCOPES : ["all"]);
  }

  /** Requests a page as a browser does, keeping its cookies. With `fields`, it submits them as a form. */
  async function browse(cookies, path, fields) {
    const cookie = [...cookies].map(([name, value]) => `${name}=${value}`).join("; ");
    const headers = { cookie, "content-type": "application/x-www-form-urlencoded" };
    const body = fields && String(new URLSearchParams({ _csrf: cookies.get("_csrf"), ...fields }));
    const method = fields ? "POST" : "GET";
    const answer = await send({ method, path, headers, body });
    for (const line of answer.headers["set-cookie"] ?? []) cookies.set(...line.split(";")[0].split("="));
    return succeeded(answer, method, path);
  }

  async function signIn(login) {
    const cookies = new Map();
    await browse(cookies, "/user/login", { user_name: login, password });
    await browse(cookies, "/user/settings");
    return cookies;
  }

  /** For what the API has no route. A redirect would mean that Gitea has refused the form or the session. */
  async function submit(login, path, fields) {
    sessions[login] ??= signIn(login);
    const { status, headers } = await browse(await sessions[login], path, fields);
    if (status !== 200) throw new Error(`Gitea sent ${login} from ${path} to ${headers.location}`);
  }

  const admin = ["--admin", "--username", "admin", "--email", "admin@example.com", `--password=${password}`];
  const token = ["--access-token", "--must-change-password=false"];
  [tokens.admin] = /\b[0-9a-f]{40}\b/.exec(
    await gitea.command("admin", "user", "create", ...admin, ...token),
  );
  for (const login of Object.keys(PERMISSIONS)) await addUser(login);

  // Gitea keeps its sessions in memory.
  const signOut = () => Object.keys(sessions).map((login) => delete sessions[login]);
  return { password, tokens, addToken, api, submit, signOut };
}

function succeeded(answer, method, path) {
  if (answer.status < 400) return answer;
  const message = `Gitea answered ${method} ${path} with ${answer.status}: ${answer.body.toString().slice(0, 500)}`;
  throw Object.assign(new Error(message), { status: answer.status });
}
