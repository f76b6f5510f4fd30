import { z } from "zod";
import { gitOriginOf } from "../../forges/github/addresses.ts";
import type { GitHub } from "../../forges/github/client.ts";
import { type IssueImage, imageFrom, refuseForeignImage } from "../../forges/rest/images.ts";

/** Where uploads are kept. The token goes to no other path, so an issue cannot have it open another repository's files. */
const UPLOAD = /^\/(user-attachments\/assets|[^/]+\/[^/]+\/assets\/\d+|storage\/user\/\d+\/files)\/([\w-]+)$/;
const CONTENT_HOST = /\.githubusercontent\.com$/;

const renderedSchema = z.object({ body_html: z.string().nullish() });

/** A fine-grained token or an App's opens no upload. The issue's HTML has an address for each that works for a few minutes without one. */
async function signedAddress(github: GitHub, issue: string, upload: string): Promise<URL | null> {
  const accept = "application/vnd.github.full+json";
  const posts = [
    await github.getAs(accept, `/issues/${issue}`, renderedSchema),
    ...(await github.getAs(accept, github.pageOf(`/issues/${issue}/comments`, 1), z.array(renderedSchema))),
  ];
  const sources = posts.flatMap(({ body_html }) => [
    ...(body_html ?? "").matchAll(/<img [^>]*?src="(https:[^"]+)"/g),
  ]);
  const addresses = sources.flatMap(([, source = ""]) => URL.parse(source.replaceAll("&amp;", "&")) ?? []);
  return (
    addresses.find(({ hostname, pathname }) => CONTENT_HOST.test(hostname) && pathname.includes(upload)) ??
    null
  );
}

export async function fetchImage(github: GitHub, issue: string, url: URL): Promise<IssueImage> {
  if (url.protocol === "https:" && CONTENT_HOST.test(url.hostname))
    return imageFrom(github.openFile(url, false));
  if (url.origin !== gitOriginOf(await github.apiUrl())) throw refuseForeignImage();
  const upload = UPLOAD.exec(url.pathname)?.[2];
  return imageFrom(github.openFile(url, upload !== undefined)).catch(async (error: unknown) => {
    const signed = upload && (await signedAddress(github, issue, upload));
    return signed ? imageFrom(github.openFile(signed, false)) : Promise.reject(error);
  });
}
