export interface Persona {
  slug: string;
  focus: string;
  model?: string;
}

const BUILT_IN: Persona[] = [
  {
    slug: "security",
    focus:
      "what an attacker could do: injection, input that is trusted unchecked, gaps in authentication and authorization, and secrets or private data that leak",
  },
  {
    slug: "architecture",
    focus:
      "whether the change fits the project: its stated intent, the boundaries between modules, the direction of dependencies, and its conventions",
  },
  {
    slug: "correctness",
    focus:
      "whether the code does what it is meant to: wrong logic, edge cases, races, unsound types, and errors that are lost or mishandled",
  },
];

/** The built-in ones, then the project's. One with a built-in slug changes that persona. */
export function resolvePersonas(configured: (Partial<Persona> & { slug: string })[] = []): Persona[] {
  const personas = new Map(BUILT_IN.map((persona) => [persona.slug, persona]));
  for (const { slug, focus, model } of configured) {
    const usual = personas.get(slug)?.focus ?? slug.replace(/[-_]+/g, " ");
    personas.set(slug, { slug, focus: focus ?? usual, ...(model && { model }) });
  }
  return [...personas.values()];
}
