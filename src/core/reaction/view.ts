import { REACTION_KEYS } from "../config/reactions.ts";
import { notifiersFor, type ProjectSettings } from "../config/settings.ts";
import type { ReactionView } from "../protocol/project.ts";

/** Without their messages, into which a secret may have been expanded. */
export function reactionViews(settings: ProjectSettings): ReactionView[] {
  return REACTION_KEYS.map((key) => {
    const { message: _message, ...rule } = settings.reactions[key];
    return { key, ...rule, notifiers: notifiersFor(settings, key).map(({ name }) => name) };
  });
}
