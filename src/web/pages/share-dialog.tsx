import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Agency, DataSet } from "../client/api.ts";
import { Dialog, type FormValues } from "../ui/dialog.tsx";
import { Labelled, Options } from "../ui/form.tsx";

interface ShareDialogProps {
  agencies: Agency[];
  dataSets: DataSet[];
  onShare: (share: object) => Promise<void>;
  onClose: () => void;
}

export function ShareDialog({ agencies, dataSets, onShare, onClose }: ShareDialogProps): JSX.Element {
  const [agency, setAgency] = useState("");
  const share = ({ text }: FormValues): Promise<void> =>
    onShare({
      ...(agency ? { agency } : { login: text("login").trim() }),
      dataSet: text("dataSet") || null,
      access: text("access"),
      // To the end of that day, where the admin is.
      until: text("lastDay") ? new Date(`${text("lastDay")}T23:59:59`).toISOString() : null,
    });
  const recipients = agencies.map(({ code, name }) => [code, `Everyone at ${name}`] as const);
  const scopes = dataSets.map(
    ({ name, title, sensitive }) => [name, sensitive ? `${title} (sensitive)` : title] as const,
  );
  return (
    <Dialog title="Share your records" action="Share" onSubmit={share} onClose={onClose}>
      <Labelled label="With">
        {(control) => (
          <select {...control} onChange={(event) => setAgency(event.currentTarget.value)}>
            <Options of={[["", "One user"], ...recipients]} />
          </select>
        )}
      </Labelled>
      {!agency && (
        <Labelled label="Their login">
          {(control) => <input {...control} name="login" autocomplete="off" autocapitalize="none" required />}
        </Labelled>
      )}
      <Labelled label="Data" hint="Sensitive data is shared only when you name it.">
        {(control) => (
          <select {...control} name="dataSet">
            <Options of={[["", "All data sets"], ...scopes]} />
          </select>
        )}
      </Labelled>
      <Labelled label="Access">
        {(control) => (
          <select {...control} name="access">
            <Options
              of={[
                ["view", "View"],
                ["edit", "View and edit"],
              ]}
            />
          </select>
        )}
      </Labelled>
      <Labelled label="Last day" hint="Leave it empty to share until you revoke.">
        {(control) => <input {...control} name="lastDay" type="date" />}
      </Labelled>
    </Dialog>
  );
}
