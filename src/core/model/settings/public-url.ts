import ipaddr from "ipaddr.js";
import type { Config } from "./schema.ts";

/** Names that only a private network resolves. */
const PRIVATE_NAME = /(^|\.)(local|localhost|localdomain|internal|intranet|lan|home|corp|private|arpa)$/;
const GLOBAL_IPV6 = ipaddr.parseCIDR("2000::/3");

function addressProblem(host: string): string | null {
  // An IPv4 address inside an IPv6 one is judged as itself.
  const address = ipaddr.process(host);
  const range = address.range();
  if (range !== "unicast") return `its address is ${range.replace(/[A-Z]/g, "-$&").toLowerCase()}`;
  return address.kind() === "ipv6" && !address.match(GLOBAL_IPV6) ? "its address is reserved" : null;
}

/** Why a deployment must not call this URL, or null. It never quotes the URL, which may be a credential. */
export function publicUrlProblem(text: string): string | null {
  if (!URL.canParse(text)) return "it is no URL";
  // The parser brings every spelling of a host, such as 0x7f.1 or full-width digits, to the one that is called.
  const { protocol, hostname } = new URL(text);
  if (protocol !== "https:") return "it is not HTTPS";

  const host = hostname.replace(/^\[|\]$|\.+$/g, "");
  if (ipaddr.isValid(host)) return addressProblem(host);
  if (!host.split(".").slice(0, -1).some(Boolean)) return "its host name has only one label";
  return PRIVATE_NAME.test(host) ? "its host name is a private one" : null;
}

function urlsIn(value: unknown, path: string): [path: string, url: string][] {
  if (typeof value === "string") return /[._]url$/.test(path) ? [[path, value]] : [];
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => urlsIn(inner, `${path}.${key}`));
}

/** For the URLs that the Worker calls. `repo` is called by runners, and `public_url` by browsers. */
export function privateUrlsIn(config: Config): string[] {
  const urls = [
    ...urlsIn(config.notifiers, "notifiers"),
    ...config.projects.flatMap(({ scm_config, tracker_config }, index) =>
      urlsIn({ scm_config, tracker_config }, `projects.${index}`),
    ),
  ];
  return urls.flatMap(([path, url]) => {
    const problem = publicUrlProblem(url);
    return problem ? `${path}: A hosted server calls only public HTTPS URLs, and ${problem}` : [];
  });
}
