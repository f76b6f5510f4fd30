/** Only an accident that the agent will not mend, or a kind that allows it, is a reason to wait for a person. */
function mayStop(scene, diary) {
  const isUnmended = scene.temper === "stubborn" && diary.steps.some(({ mend }) => mend);
  // A rebuilt workspace gives no cause for the second complaint, at which a slow agent would do its work again.
  const isNotRedone = scene.temper === "slow" && scene.has("breakage");
  return isUnmended || isNotRedone || scene.has("may stop") || scene.has("cannot work");
}

/** Whether the session ended as it should, and said why if it is not Done. */
export function* judgeOutcome(scene, diary, { refusal, session, hasRested, isCleaned }) {
  const state = refusal ?? `${session.status}: ${session.attention ?? session.detail}`;
  const isDone = session?.status === "Done";

  if (scene.has("cannot work")) {
    if (diary.prompts.length > 0) yield { kind: "A turn was paid for what cannot work", detail: state };
  } else {
    for (const what of diary.lacks) yield { kind: "The workspace is incomplete", detail: `It lacks ${what}` };
    for (const step of diary.failures) {
      yield { kind: "The agent's commands failed", detail: `At "${step}". ${state}` };
    }
  }
  if (session && !hasRested) return yield { kind: "The session never came to rest", detail: state };
  if (session && !isCleaned) yield { kind: "The session was not cleaned up", detail: state };

  if (isDone) {
    const isComplete = scene.turns.flat().every((step) => diary.steps.includes(step));
    if (!isComplete) yield { kind: "Done before the agent had finished", detail: state };
  } else if (session?.status === "Killed") {
    if (!scene.has("killed")) yield { kind: "Killed by nobody", detail: state };
  } else if (!(refusal ?? session.attention ?? session.detail)) {
    yield { kind: "Stopped with no reason", detail: state };
  } else if (!mayStop(scene, diary) && diary.failures.length === 0) {
    const kind =
      diary.prompts.length === 0 ? "Refused, though it can work" : "Stopped, though it could go on";
    yield { kind, detail: state };
  }
}
