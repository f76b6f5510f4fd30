import { nameIn } from "../core/model/live/place.ts";
import { forgePlace } from "../core/model/settings/repositories.ts";
import { tiesIn } from "../core/purposes/index.ts";
import { knownUrl } from "../core/session/binding/identity.ts";
import { nullIfUnavailable } from "../retry/transient.ts";
import { scmOf } from "./services.ts";
import type { Writer } from "./writer.ts";

/** Asks the forge which repository the settings lead to, and tells the session. */
export async function identify(writer: Writer, sessionId: string): Promise<void> {
  const session = writer.sessions.get(sessionId);
  if (!session || !writer.settings.scm_config) return;
  const { forge, config } = scmOf(writer);
  const { binding } = session;
  const ties = tiesIn(session.purpose);

  // Another repository need not have a pull request of that number.
  const ofPull = ties.pull && (await forge.getPull(ties.pull.id).catch(nullIfUnavailable));
  const seen = (ofPull ?? (await forge.getRepository().catch(nullIfUnavailable)))?.seen;
  if (!seen) return;

  const url = knownUrl(binding, ties);
  if (url && !binding?.repository?.id && nameIn(url) !== nameIn(seen.url))
    seen.formerId = await forge.idBehind(url);
  writer.apply(sessionId, { type: "identified", forge: forgePlace(config), seen });
}
