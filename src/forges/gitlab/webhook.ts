import { z } from "zod";
import { sha256 } from "../../store/vault/secrets.ts";
import { type Cue, type ForgeRequest, withEditor } from "../cue.ts";
import type { ForgePlugin } from "../forge.ts";
import { branchIn, loose, readDelivery } from "../rest/webhook.ts";
import { reasonIn } from "../review/comment.ts";
import { noteSchema } from "./notes/notes.ts";
import { requestInNote } from "./requests.ts";

const SIGNING_PREFIX = "whsec_";

const numberedSchema = loose(z.object({ iid: z.number() }));

const payloadSchema = z.object({
  object_kind: loose(z.string()),
  project: loose(z.object({ id: z.number(), path_with_namespace: z.string() })),
  user: z.unknown().optional(),
  ref: loose(z.string()),
  sha: loose(z.string()),
  merge_request: numberedSchema,
  issue: numberedSchema,
  changes: loose(z.object({ labels: z.unknown().optional() })),
  object_attributes: loose(
    z.looseObject({
      iid: loose(z.number()),
      action: loose(z.string()),
      sha: loose(z.string()),
      note: loose(z.string()),
      noteable_type: loose(z.string()),
      updated_by_id: loose(z.number()),
    }),
  ),
});

type GitLabPayload = z.infer<typeof payloadSchema>;

function requestIn(repository: string, payload: GitLabPayload): ForgeRequest | null {
  const { object_attributes: attributes, user, merge_request, issue } = payload;
  if (payload.object_kind !== "note" || !attributes) return null;
  const position = attributes.type === "DiffNote" ? {} : null;
  const { data: note } = noteSchema.safeParse({
    ...attributes,
    author: user,
    body: attributes.note,
    position,
  });
  const on = { kind: attributes.noteable_type, iid: (merge_request ?? issue)?.iid };
  return note
    ? requestInNote(
        repository,
        note,
        on,
        attributes.action === "update" ? (note.updated_at ?? Date.now()) : null,
      )
    : null;
}

function read(text: string, headers: Headers): Cue {
  const { event, payload } = readDelivery(text, headers, "X-Gitlab-Event", payloadSchema);
  const { object_kind: kind = event, object_attributes: attributes } = payload;
  const repository = payload.project?.path_with_namespace.toLowerCase() ?? "";
  // A pipeline has an `iid` of its own, and one for merged results has a commit that is no branch's.
  const pull = kind === "merge_request" ? attributes?.iid : payload.merge_request?.iid;
  const isIssue = kind === "issue" || kind === "work_item";
  return {
    forge: "gitlab",
    delivery: headers.get(webhook.idHeader) ?? "",
    event: attributes?.action ? `${kind}.${attributes.action}` : kind,
    repository,
    repositoryId: payload.project?.id.toString(),
    pulls: pull === undefined ? [] : [String(pull)],
    commits: [attributes?.sha ?? payload.sha ?? []].flat(),
    pushedBranch: kind === "push" ? branchIn(payload.ref) : null,
    request: withEditor(requestIn(repository, payload), attributes?.updated_by_id),
    label: null,
    mayLabel: isIssue && (attributes?.action === "open" || payload.changes?.labels !== undefined),
    mayDismiss: pull !== undefined && reasonIn(attributes?.note ?? "") !== null,
    issue: isIssue ? attributes?.iid?.toString() : undefined,
  };
}

/** A signing token signs the delivery's id, time and body, as the Standard Webhooks specification has it. */
async function hasSignature(secret: string, body: string, headers: Headers): Promise<boolean> {
  const encoded = secret.slice(SIGNING_PREFIX.length);
  if (!/^(?:[A-Za-z0-9+/]{4})+(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$/.test(encoded)) return false;
  const bytes = Uint8Array.from(atob(encoded), (character) => character.charCodeAt(0));
  const key = await crypto.subtle.importKey("raw", bytes, { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
  const signed = `${headers.get("webhook-id")}.${headers.get("webhook-timestamp")}.${body}`;
  const digest = await crypto.subtle.sign("HMAC", key, new TextEncoder().encode(signed));
  const expected = `v1,${btoa(String.fromCharCode(...new Uint8Array(digest)))}`;
  return isAmong(expected, (headers.get("webhook-signature") ?? "").split(" "));
}

/** Digests are compared, so that the time which this takes says nothing about the secret. */
async function isAmong(expected: string, given: string[]): Promise<boolean> {
  return (await Promise.all(given.map(sha256))).includes(await sha256(expected));
}

export const webhook: ForgePlugin["webhook"] = {
  idHeader: "X-Gitlab-Event-UUID",
  signatureHeader: "X-Gitlab-Token or Webhook-Signature",
  // A secret token, which every version of GitLab has, is sent as it is.
  isSigned: (secret, body, headers) =>
    secret.startsWith(SIGNING_PREFIX) && headers.has("webhook-signature")
      ? hasSignature(secret, body, headers)
      : isAmong(secret, [headers.get("x-gitlab-token") ?? ""]),
  read,
};
