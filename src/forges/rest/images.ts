import { Refusal } from "../../core/model/refusal.ts";

const MAX_IMAGE_BYTES = 10 * 1024 * 1024;

/** How each kind of image that models can read begins. A server's own word on the type is not taken. */
const SIGNATURES: [type: string, RegExp][] = [
  ["image/png", /^\x89PNG/],
  ["image/jpeg", /^\xff\xd8\xff/],
  ["image/gif", /^GIF8[79]a/],
  ["image/webp", /^RIFF[\s\S]{4}WEBP/],
];

export interface IssueImage {
  type: string;
  bytes: Uint8Array<ArrayBuffer>;
}

export function refuseForeignImage(): Refusal {
  return new Refusal(404, "It is not stored by the tracker, and Rondo opens no other address from an issue");
}

/** Throws a `Refusal` for anything but an image of a size that a model takes. */
export async function imageIn(body: ReadableStream<Uint8Array> | null): Promise<IssueImage> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > MAX_IMAGE_BYTES) throw new Refusal(413, `It is larger than ${MAX_IMAGE_BYTES / 2 ** 20} MB`);
    chunks.push(chunk);
  }
  const bytes = new Uint8Array(await new Blob(chunks).arrayBuffer());
  const beginning = String.fromCharCode(...bytes.subarray(0, 12));
  const [type] = SIGNATURES.find(([, signature]) => signature.test(beginning)) ?? [];
  if (!type) throw new Refusal(404, "It is no PNG, JPEG, GIF or WebP image, or the token may not see it");
  return { type, bytes };
}

export async function imageFrom(answer: Promise<Response>): Promise<IssueImage> {
  const response = await answer;
  if (response.ok) return imageIn(response.body);
  await response.body?.cancel();
  throw new Refusal(404, `Its host answered ${response.status}`);
}
