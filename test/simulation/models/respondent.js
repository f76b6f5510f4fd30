const SEVERITIES = { high: 3, low: 1 };

/** The model that plans, validates, triages, designs and reviews. It gives the outcome of an `ask` job. */
export class Respondent {
  #world;
  /** By commit. Two reviews of one commit find the same. */
  #findings = new Map();

  constructor(world) {
    this.#world = world;
  }

  answer({ task }) {
    if (task.type === "review") return { kind: "reviewed", review: this.#review(task) };
    const answers = {
      plan: () => this.#plan(),
      validate: () => this.#verdict(task),
      triage: () => ({ groups: [{ name: "First", goal: "Begin", items: task.items.slice(0, 1) }] }),
      design: () => ({ criteria: ["It works"], design: { needed: false, reason: "It is small" } }),
    };
    return { kind: "answered", commit: "base", answer: answers[task.type]() };
  }

  /** Each task may depend on the one before it. They are listed last first, so Rondo has to sort them. */
  #plan() {
    const { random, tasks: watched } = this.#world;
    const tasks = [];
    for (let left = random.pick([1, 1, 2, 2, 3]); left > 0; left--) {
      const word = watched.newWord();
      const before = random.chance(0.7) ? tasks.slice(0, 1) : [];
      const texts = { title: "A task", description: word, acceptance_criteria: ["It is done"] };
      tasks.unshift({ id: `t${tasks.length + 1}`, ...texts, depends_on: before.map(({ id }) => id) });
    }
    watched.drafted(tasks);
    return { summary: "Step by step.", tasks };
  }

  #verdict({ criteria: length }) {
    const met = this.#world.random.chance(0.65);
    return { criteria: Array.from({ length }, (_, index) => ({ number: index + 1, met, reason: "" })) };
  }

  #review({ id, repository, series, head, history }) {
    const { random, timeline } = this.#world;
    if (!this.#findings.has(head)) {
      const length = random.pick([0, 1, 1, 2]);
      this.#findings.set(
        head,
        Array.from({ length }, () => this.#finding()),
      );
    }
    return {
      ...{
        id,
        repository,
        project_id: null,
        session_id: null,
        branch: series,
        ref: head,
        base: "main",
        head,
      },
      ...{ round: history.rounds.length + 1, personas: [], agent: "claude-code", models: ["model"] },
      ...{ input_tokens: 0, output_tokens: 0, cost_usd: null, duration_ms: 0 },
      created_at: new Date(timeline.now).toISOString(),
      ...{
        files: [],
        skipped: [],
        findings: this.#findings.get(head),
        dropped: [],
        themes: [],
        warnings: [],
      },
      convergence: { recurring: [], resolved: [], plateau: history.rounds.length > 0 && random.chance(0.2) },
    };
  }

  /** Each has its own file and words, so that Rondo takes none for another. Line 9 is outside the diff. */
  #finding() {
    const { random, github } = this.#world;
    const serial = github.nextId();
    const path = `file${serial}.js`;
    const line = random.pick([1, 1, 9]);
    github.files.push(path);
    return {
      ...{ id: String(serial).padStart(10, "f"), severity: random.weighted(SEVERITIES), category: "bug" },
      ...{ path, start_line: line, end_line: line, description: `flaw${serial}x`, suggestion: "" },
      ...{ confidence: 90, persona: null },
    };
  }
}
