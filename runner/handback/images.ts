import type { TurnSpec } from "../../src/core/model/protocol/job.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import type { JobContext } from "../jobs/context.ts";
import { storedImages, storeImage } from "./folder.ts";

/** The server fetches an issue's images, so no address from an issue is ever opened from the runner's network. */
export async function fetchImages(
  { link, workspace, journal, halting }: JobContext,
  spec: TurnSpec,
): Promise<void> {
  const { images = [], prompt, conversation_id } = spec;
  if (
    images.length === 0 ||
    prompt === null ||
    conversation_id !== null ||
    storedImages(workspace.path).length > 0
  )
    return;
  for (const [index, address] of images.entries()) {
    try {
      const { type, bytes } = await link.getImage(index + 1, halting);
      storeImage(workspace.path, index + 1, /^image\/(\w+)$/.exec(type)?.[1] ?? "png", bytes);
    } catch (error) {
      halting.throwIfAborted();
      journal.notice(`The agent gets only the address of the image ${address}. ${errorMessage(error)}`);
    }
  }
}
