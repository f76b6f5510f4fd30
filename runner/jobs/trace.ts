import type { Outcome } from "../../src/core/model/protocol/report.ts";
import type { Lease } from "../../src/core/model/protocol/runner.ts";
import type { Attributes, Span } from "../../src/trace/otlp.ts";
import { formatTraceparent } from "../../src/trace/traceparent.ts";
import { failure, type Tracer } from "../../src/trace/tracer.ts";
import type { JobFolder } from "./folder.ts";

/** A job's span, and those of its steps. It does nothing for a job that is not traced. */
export class JobTrace {
  readonly #tracer: Tracer | null;
  readonly #lease: Lease;
  #span: Span | null = null;

  constructor(tracer: Tracer | null, lease: Lease) {
    this.#tracer = tracer;
    this.#lease = lease;
  }

  /** A runner that has no collector still passes the server's trace on. */
  get traceparent(): string | undefined {
    return this.#span ? formatTraceparent(this.#span) : this.#lease.traceparent;
  }

  /** The span is kept on disk, so that a turn which outlives its runner's process is still one span. */
  open(folder: JobFolder): void {
    const { kind, traceparent, job_id, session_id, project_id, request_id } = this.#lease;
    const attributes = {
      "rondo.job_id": job_id,
      "rondo.session_id": session_id,
      "rondo.project_id": project_id,
      "rondo.request_id": request_id,
    };
    const fresh = this.#tracer?.child(traceparent, { name: kind, kind: "consumer", attributes });
    if (!fresh) return;
    folder.span.claim(fresh);
    this.#span = folder.span.read() ?? fresh;
  }

  async step<Result>(
    name: string,
    work: () => Promise<Result>,
    attributes: Attributes = {},
  ): Promise<Result> {
    const span = this.#span && this.#tracer?.child(this.traceparent, { name, attributes });
    if (!span) return work();
    try {
      const result = await work();
      this.#tracer?.end(span);
      return result;
    } catch (error) {
      this.#tracer?.end(span, failure(error));
      throw error;
    }
  }

  /** Null: there was nothing left to do. */
  finish(outcome: Outcome | null): void {
    const cause = outcome?.kind === "failed" ? outcome.cause : null;
    this.#end({ "rondo.outcome": outcome?.kind ?? "unneeded", "error.type": cause });
  }

  giveUp(error: unknown): void {
    this.#end(failure(error));
  }

  #end(attributes: Attributes): void {
    if (this.#span) this.#tracer?.end(this.#span, attributes);
    this.#span = null;
  }
}
