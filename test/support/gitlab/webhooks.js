import { createHmac } from "node:crypto";
import { Webhook } from "../git-host/webhook.js";
import { changePayload, jobPayload, notePayload, pipelinePayload, pushPayload } from "./shapes/payloads.js";

export function newWebhook(site) {
  return new Webhook(site, (target, delivery, body) => ({
    "user-agent": `GitLab/${site.version}`,
    "x-gitlab-event": delivery.event,
    "x-gitlab-instance": site.url,
    "x-gitlab-event-uuid": delivery.id,
    "idempotency-key": delivery.id,
    ...(target.secret && { "x-gitlab-token": target.secret }),
    ...(target.signingToken && signed(target.signingToken, delivery.id, body)),
  }));
}

/** A secret token is sent as it is. A signing token is `whsec_` and a key in Base64, as in Standard Webhooks. */
function signed(signingToken, id, body) {
  const key = Buffer.from(signingToken.replace(/^whsec_/, ""), "base64");
  const timestamp = String(Math.floor(Date.now() / 1000));
  const digest = createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64");
  return { "webhook-id": id, "webhook-timestamp": timestamp, "webhook-signature": `v1,${digest}` };
}

export function announceChange(issuable, user, action, before = {}) {
  const name = issuable.kind === "issues" ? "Issue Hook" : "Merge Request Hook";
  const event = issuable.isConfidential ? `Confidential ${name}` : name;
  issuable.project.webhook.emit(event, () => changePayload(issuable, user, action, before));
}

export function announceNote(note, action) {
  const event = note.isInternal || note.issuable.isConfidential ? "Confidential Note Hook" : "Note Hook";
  note.issuable.project.webhook.emit(event, () => notePayload(note, action));
}

export function announcePush(project, user, push) {
  project.webhook.emit("Push Hook", () => pushPayload(project, user, push));
}

export function announcePipeline(pipeline) {
  pipeline.project.webhook.emit("Pipeline Hook", () => pipelinePayload(pipeline));
}

export function announceJob(job) {
  job.pipeline.project.webhook.emit("Job Hook", () => jobPayload(job));
}
