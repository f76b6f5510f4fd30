import type { ReactionView } from "../../model/project/project.ts";
import { REACTION_KEYS } from "../../model/settings/policies/reactions.ts";
import { notifiersFor, type ProjectSettings } from "../../model/settings/settings.ts";

/** Without their messages, into which a secret may have been expanded. */
export function reactionViews(settings: ProjectSettings): ReactionView[] {
  return REACTION_KEYS.map((key) => {
    const { message: _message, ...rule } = settings.reactions[key];
    return { key, ...rule, notifiers: notifiersFor(settings, key).map(({ name }) => name) };
  });
}
