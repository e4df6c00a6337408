import type { JSX } from "preact";
import type { Connection } from "../client/connection.ts";
import type { ServerInfo } from "../server-info.ts";
import { Dialog, type FormValues } from "../ui/dialog.tsx";
import { Labelled, NewPassword } from "../ui/form.tsx";
import { useAction } from "../ui/hooks.ts";
import { Problem } from "../ui/states.tsx";

type SignInWith = (login: string, password: string) => Promise<void>;

export function SignIn({
  again,
  signIn,
  onClose,
}: {
  again: boolean;
  signIn: SignInWith;
  onClose: () => void;
}): JSX.Element {
  return (
    <Dialog
      title="Sign in"
      action="Sign in"
      onSubmit={({ text }) => signIn(text("login"), text("password"))}
      onClose={onClose}
    >
      <p>
        {again
          ? "Your password is no longer accepted. Sign in again."
          : "Use your database login. The password is kept only while this page is open."}
      </p>
      <Labelled label="Login">
        {(control) => (
          <input
            {...control}
            name="login"
            autocomplete="username"
            autocapitalize="none"
            spellcheck={false}
            required
          />
        )}
      </Labelled>
      <Labelled label="Password">
        {(control) => (
          <input {...control} name="password" type="password" autocomplete="current-password" required />
        )}
      </Labelled>
    </Dialog>
  );
}

export function ChangePassword({
  connection,
  onClose,
}: {
  connection: Connection;
  onClose: () => void;
}): JSX.Element {
  const change = async ({ text }: FormValues): Promise<void> => {
    const password = text("password");
    if (password !== text("again")) throw new Error("The two passwords differ.");
    await connection.api("PUT", "me/password", { password });
    connection.usePassword(password);
  };
  return (
    <Dialog title="Change your password" action="Change password" onSubmit={change} onClose={onClose}>
      <p>It also changes for QGIS, scripts and SQL.</p>
      <NewPassword label="New password" />
      <Labelled label="Repeat it">
        {(control) => (
          <input {...control} name="again" type="password" autocomplete="new-password" required />
        )}
      </Labelled>
    </Dialog>
  );
}

interface DemoSwitchProps {
  demo: NonNullable<ServerInfo["demo"]>;
  current: string | undefined;
  signIn: SignInWith;
  signOut: () => void;
}

export function DemoSwitch({ demo, current, signIn, signOut }: DemoSwitchProps): JSX.Element {
  const { error, run } = useAction();
  return (
    <aside class="demo" aria-label="Demo logins">
      <span>Synthetic demo. See it as</span>
      <button type="button" aria-pressed={!current} onClick={signOut}>
        the public
      </button>
      {demo.logins.map(({ login, description }) => (
        <button
          key={login}
          type="button"
          title={description}
          aria-pressed={login === current}
          onClick={() => run(() => signIn(login, demo.password))}
        >
          {login}
        </button>
      ))}
      <Problem message={error} />
    </aside>
  );
}
