import { verify } from "@octokit/webhooks-methods";
import type { HonoRequest } from "hono";
import { Refusal } from "../core/model/refusal.ts";
import { type Cue, readCue } from "./cue.ts";

/** The one of the secrets that has signed the delivery, if any has. */
export async function signerOf(request: HonoRequest, secrets: string[]): Promise<string | undefined> {
  const body = await request.text();
  const signature = request.header("x-hub-signature-256") ?? "";
  if (body === "" || !/^sha256=[0-9a-f]{64}$/i.test(signature)) return undefined;
  const verdicts = await Promise.all(secrets.map((secret) => verify(secret, body, signature)));
  return secrets[verdicts.indexOf(true)];
}

/** GitHub's own default for a new webhook is a form with the JSON in one field. */
function parseBody(body: string, contentType: string): unknown {
  const isForm = contentType.includes("x-www-form-urlencoded") && body.startsWith("payload=");
  try {
    return JSON.parse(isForm ? (new URLSearchParams(body).get("payload") ?? "") : body);
  } catch (cause) {
    throw new Refusal(400, "Malformed JSON in the webhook's body", { cause });
  }
}

/** Refuses a delivery that none of the secrets has signed. */
export async function readDelivery(request: HonoRequest, secrets: string[]): Promise<Cue> {
  if ((await signerOf(request, secrets)) === undefined) {
    throw new Refusal(401, "The signature in X-Hub-Signature-256 is missing or wrong");
  }
  return readSignedDelivery(request);
}

export async function readSignedDelivery(request: HonoRequest): Promise<Cue> {
  const event = request.header("x-github-event");
  if (!event) throw new Refusal(400, "The header X-GitHub-Event is missing");
  const payload = parseBody(await request.text(), request.header("content-type") ?? "");
  const cue = readCue(request.header("x-github-delivery") ?? "", event, payload);
  if (!cue) throw new Refusal(400, "The webhook's body must be a JSON object");
  return cue;
}
