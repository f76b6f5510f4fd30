import { randomUUID } from "node:crypto";
import type { WaitingMessage } from "../../../src/core/model/protocol/steering.ts";
import type { LiveMessages } from "../agent.ts";
import type { OpenInput } from "../stream/event-turn.ts";
import type { AgentProcess } from "../stream/process.ts";

/** With these, Claude Code reads messages while it works, and repeats each once that is in the conversation. */
export const INPUT_FLAGS = ["--input-format", "stream-json", "--replay-user-messages"];

/**
 * Writes the prompt, and then people's messages as they come. Claude Code adds a message to its next call of the model.
 * If it has made its last call, it begins anew for the message, also when its input has ended meanwhile.
 */
export class ClaudeInput implements OpenInput {
  readonly #prompt: string;
  readonly #messages: LiveMessages;
  /** By the uuid that they were written under: the messages that Claude Code has not repeated yet. */
  readonly #written = new Map<string, WaitingMessage>();
  #program: AgentProcess | null = null;
  #stopListening: (() => void) | null = null;

  constructor(prompt: string, messages: LiveMessages) {
    this.#prompt = prompt;
    this.#messages = messages;
  }

  begin(program: AgentProcess): void {
    this.#program = program;
    this.#write(this.#prompt);
  }

  /** Call it once the agent has its prompt. Until then, the conversation may yet turn out to be lost. */
  listen(): void {
    if (!this.#program) return;
    this.#stopListening ??= this.#messages.listen((message) => {
      // A text that begins with a slash would be taken for a command, and would wait for the turn's end.
      const text = /^\s*\//.test(message.text) ? `Message: ${message.text}` : message.text;
      this.#written.set(this.#write(text), message);
    });
  }

  /** Claude Code has repeated what was written under this uuid. True when that was a person's message. */
  confirm(uuid: string): boolean {
    const message = this.#written.get(uuid);
    if (message) this.#messages.taken(message);
    return this.#written.delete(uuid);
  }

  /** Claude Code exits only once its input has ended. */
  end(): void {
    this.#stopListening?.();
    this.#program?.endInput();
    this.#program = null;
  }

  #write(content: string): string {
    const uuid = randomUUID();
    const line = JSON.stringify({ type: "user", uuid, message: { role: "user", content } });
    void this.#program?.send(`${line}\n`);
    return uuid;
  }
}
