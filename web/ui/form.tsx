import { type ComponentProps, type ReactNode, type SubmitEvent, useId, useState } from "react";
import type { Client } from "../../client/client.ts";
import { explain } from "../api/errors.ts";
import { newKey } from "../api/idempotency.ts";
import { useAction } from "../api/read.ts";
import { Dialog } from "./dialog.tsx";
import { Prose } from "./text.tsx";

export interface Filled {
  /** Trimmed, and empty for a field that is not there. */
  text(name: string): string;
  all(name: string): string[];
  /** The same for every try of this form. */
  key: string;
}

export interface FormProps {
  title: string;
  button: string;
  isDangerous?: boolean;
  /** What it resolves to is shown in place of the form. Null closes the dialog. */
  submit(client: Client, filled: Filled): Promise<ReactNode>;
  children: ReactNode;
}

/** After an error, what was typed is still there. */
export function FormDialog(props: FormProps & { onClose(): void }): ReactNode {
  const { title, button, isDangerous, submit, onClose, children } = props;
  const [key] = useState(newKey);
  const { mutate, isPending, error, data: result } = useAction(submit, { showsError: true });

  function onSubmit(event: SubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    const fields = new FormData(event.currentTarget);
    const text = (name: string): string => String(fields.get(name) ?? "").trim();
    const all = (name: string): string[] => fields.getAll(name).map(String);
    if (!isPending) mutate({ text, all, key }, { onSuccess: (shown) => shown ?? onClose() });
  }

  const leave = (
    <button type="button" className="button" onClick={onClose}>
      {result ? "Done" : "Cancel"}
    </button>
  );
  return (
    <Dialog title={title} onClose={onClose}>
      {result ? (
        <div className="form">
          {result}
          <div className="actions">{leave}</div>
        </div>
      ) : (
        <form className="form" onSubmit={onSubmit}>
          {children}
          {error && (
            <p className="problem" role="alert">
              <Prose text={explain(error)} />
            </p>
          )}
          <div className="actions">
            {leave}
            <button
              type="submit"
              className={`button ${isDangerous ? "danger" : "primary"}`}
              aria-disabled={isPending}
            >
              {button}
            </button>
          </div>
        </form>
      )}
    </Dialog>
  );
}

interface FieldProps {
  label: string;
  hint?: string;
}

function Labelled({
  label,
  hint,
  children,
}: FieldProps & { children(ids: { id: string; "aria-describedby"?: string }): ReactNode }): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, "aria-describedby": hint && `${id}-hint` })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function Field({ label, hint, ...input }: FieldProps & ComponentProps<"input">): ReactNode {
  return (
    <Labelled label={label} hint={hint}>
      {(ids) => <input autoComplete="off" {...ids} {...input} />}
    </Labelled>
  );
}

export function TextField({ label, hint, ...area }: FieldProps & ComponentProps<"textarea">): ReactNode {
  return (
    <Labelled label={label} hint={hint}>
      {(ids) => <textarea rows={4} {...ids} {...area} />}
    </Labelled>
  );
}

export function Options({ values }: { values: readonly string[] }): ReactNode {
  return values.map((value) => <option key={value}>{value}</option>);
}

export function NamedOptions({ items }: { items: { id: string; name: string }[] }): ReactNode {
  return items.map(({ id, name }) => (
    <option key={id} value={id}>
      {name}
    </option>
  ));
}

export function Choice({ label, hint, ...select }: FieldProps & ComponentProps<"select">): ReactNode {
  return (
    <Labelled label={label} hint={hint}>
      {(ids) => <select {...ids} {...select} />}
    </Labelled>
  );
}

/** The value of a `Choice`, with its type. */
export function chosen<Value extends string>(values: readonly Value[], text: string): Value {
  const value = values.find((each) => each === text);
  if (value === undefined) throw new Error(`Choose one of ${values.join(", ")}`);
  return value;
}
