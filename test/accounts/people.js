import { apiOf } from "../support/api.js";

let count = 0;

/** The API as the holder of a token. */
export function holderOf({ url }, token, fields = {}) {
  const holder = { url, token, ...fields };
  return Object.assign(holder, apiOf(holder), {
    status: async (...call) => (await holder.request(...call)).status,
  });
}

/** A new user whom `inviter` has brought into their organization. */
export async function newMember(inviter, role, name = `${role}-${++count}`) {
  const { invitation } = await inviter.data("POST", "/invitations", { role });
  const { token, user_id } = await inviter.data("POST", "/auth/join", { invitation, name }, { token: null });
  return holderOf(inviter, token, { id: user_id, name });
}

/** The one owner of a new organization, which has the project `app`. They are in no other. */
export async function newOrganization(operator, config = {}) {
  const { id } = await operator.data("POST", "/organizations", { name: `team-${++count}` });
  const founder = holderOf(operator, (await operator.data("POST", `/organizations/${id}/switch`)).token);
  const owner = await newMember(founder, "owner");
  await founder.data("DELETE", "/membership");

  const projects = [{ name: "app", repo: "/srv/git/app.git" }];
  await owner.data("PUT", "/config", { projects, ...config });
  const configure = (changes) => owner.request("PUT", "/config", { projects, ...changes });
  return Object.assign(owner, { organizationId: id, configure });
}

export async function newToken(maker, fields = {}) {
  const made = await maker.data("POST", "/tokens", { name: `script-${++count}`, ...fields });
  return holderOf(maker, made.token, made);
}

/** The `Set-Cookie` line, and the `Cookie` header that a browser would make of it. */
export async function cookieOf(person) {
  const line = (await person.request("POST", "/auth/cookie")).headers.get("set-cookie");
  return { line, cookie: line.split(";")[0] };
}
