import { type ComponentProps, type ReactNode, type SubmitEvent, useId, useState } from "react";
import { explain } from "../api/errors.ts";
import { useTitle } from "../ui/title.ts";
import "./sign-in.css";

export function Card({ title, children }: { title: string; children: ReactNode }): ReactNode {
  useTitle(title);
  return (
    <main className="sign-in">
      <div className="card">
        <img src="/icon.svg" alt="" width={36} height={36} />
        <h1>{title}</h1>
        {children}
      </div>
    </main>
  );
}

interface SignInFormProps {
  /** Without it, the form is only its button. */
  field?: { label: string; type: ComponentProps<"input">["type"] };
  button: string;
  /** Shown until the form has an error of its own. */
  problem?: string | null;
  submit(text: string): Promise<void>;
}

export function Form({ field, button, problem: earlier, submit }: SignInFormProps): ReactNode {
  const id = useId();
  const [text, setText] = useState("");
  const [error, setError] = useState<string | null>(null);
  const [isSending, setSending] = useState(false);
  const problem = error ?? earlier;

  async function onSubmit(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    setSending(true);
    await submit(text.trim()).catch((cause) => setError(explain(cause)));
    setSending(false);
  }

  return (
    <form onSubmit={onSubmit}>
      {field && (
        <>
          <label htmlFor={id}>{field.label}</label>
          <input
            id={id}
            type={field.type}
            autoComplete="off"
            required
            aria-invalid={error !== null}
            aria-describedby={problem ? `${id}-problem` : undefined}
            value={text}
            onChange={(event) => setText(event.target.value)}
          />
        </>
      )}
      {problem && (
        <p id={`${id}-problem`} className="problem" role="alert">
          {problem}
        </p>
      )}
      <button type="submit" className="button primary" disabled={isSending}>
        {button}
      </button>
    </form>
  );
}
