import { type ReactNode, useState } from "react";
import { type Client, dataOf } from "../../client/client.ts";
import type { Role } from "../../src/core/model/account/roles.ts";
import { useCan } from "../api/identity.ts";
import { type ApiCall, useAction } from "../api/read.ts";
import { FormDialog, type FormProps } from "./form.tsx";
import { toast } from "./toasts.tsx";

interface ButtonProps {
  label: string;
  hint?: string;
  look?: "primary" | "plain";
  /** Lower roles do not see the button. */
  needs?: Role;
}

interface ActionProps extends ButtonProps {
  call(client: Client): ApiCall<unknown>;
  /** Said once it is done. */
  done?: string;
}

/** Resolves to null, with which a form closes. */
export async function perform(call: ApiCall<unknown>, done?: string): Promise<null> {
  await dataOf(call);
  if (done) toast(done);
  return null;
}

function Button(props: ButtonProps & { isBusy?: boolean; onClick(): void }): ReactNode {
  const { label, hint, look = "", needs = "member", isBusy = false, onClick } = props;
  if (!useCan(needs)) return null;
  // A disabled button would lose the focus.
  return (
    <button
      type="button"
      className={`button ${look}`}
      title={hint}
      aria-disabled={isBusy}
      onClick={() => isBusy || onClick()}
    >
      {label}
    </button>
  );
}

export function ActionButton({ call, done, ...button }: ActionProps): ReactNode {
  const { mutate, isPending } = useAction((client) => perform(call(client), done));
  return <Button {...button} isBusy={isPending} onClick={() => mutate(null)} />;
}

export function FormButton({ label, hint, look, needs, ...form }: ButtonProps & FormProps): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <Button label={label} hint={hint} look={look} needs={needs} onClick={() => setOpen(true)} />
      {isOpen && <FormDialog {...form} onClose={() => setOpen(false)} />}
    </>
  );
}

/** For what cannot be undone. Its children say what will happen. */
export function ConfirmButton({
  call,
  done,
  children,
  ...rest
}: ActionProps & Omit<FormProps, "submit">): ReactNode {
  return (
    <FormButton isDangerous {...rest} submit={(client) => perform(call(client), done)}>
      <p className="muted">{children}</p>
    </FormButton>
  );
}
