import { FORGE_NAMES, FORGE_TRAITS, type ForgeName } from "./settings/services/forge-traits.ts";

/** How people on one forge speak of a pull request. */
export interface PullWords {
  /** "merge request" */
  noun: string;
  /** "Merge request" */
  heading: string;
  /** "MR" */
  short: string;
  /** "!7" */
  reference(id: string | number): string;
  /** "merge request !7" */
  name(id: string | number): string;
  /** "Merge request !7" */
  subject(id: string | number): string;
}

export function pullWords(forge: ForgeName = FORGE_NAMES[0]): PullWords {
  const { noun, short, sign } = FORGE_TRAITS[forge].pull;
  const heading = noun.replace(/^./, (letter) => letter.toUpperCase());
  return {
    noun,
    heading,
    short,
    reference: (id) => `${sign}${id}`,
    name: (id) => `${noun} ${sign}${id}`,
    subject: (id) => `${heading} ${sign}${id}`,
  };
}

/** The words of a project's forge. */
export function wordsIn({ scm_config }: { scm_config?: { plugin: ForgeName } | null }): PullWords {
  return pullWords(scm_config?.plugin);
}

/** The words of the forge that has the pull request at this address. */
export function wordsAt(url: string | null | undefined): PullWords {
  const start = url?.replace(/\d+$/, "");
  return pullWords(FORGE_NAMES.find((name) => start?.endsWith(FORGE_TRAITS[name].pull.path)));
}
