import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Agency, DataSet, Share, SharingState } from "../client/api.ts";
import type { Connection } from "../client/connection.ts";
import { Dialog } from "../ui/dialog.tsx";
import { formatTime } from "../ui/format.ts";
import { useLoaded } from "../ui/hooks.ts";
import { Card, List, Page } from "../ui/page.tsx";
import { Await, Empty } from "../ui/states.tsx";
import { Audit } from "./audit.tsx";
import { ShareDialog } from "./share-dialog.tsx";

interface SharingProps {
  connection: Connection;
  agency: Agency;
}

export function Sharing({ connection, agency }: SharingProps): JSX.Element {
  const loaded = useLoaded(async (): Promise<SharingState> => {
    const [agencies, dataSets, shares] = await Promise.all([
      connection.api<Agency[]>("GET", "agencies"),
      connection.api<DataSet[]>("GET", "data-sets"),
      connection.api<Share[]>("GET", "shares"),
    ]);
    return { agencies, dataSets, shares };
  }, [connection]);
  return (
    <Page
      title="Sharing"
      lead={`Who can see the records of ${agency.name}. A change holds from the next request.`}
    >
      <Await loaded={loaded}>
        {(state) => (
          <>
            <Shares connection={connection} agency={agency} state={state} onChange={loaded.reload} />
            <Audit connection={connection} sharing={state} />
          </>
        )}
      </Await>
    </Page>
  );
}

function Shares({
  connection,
  agency,
  state,
  onChange,
}: SharingProps & { state: SharingState; onChange: () => void }): JSX.Element {
  const { agencies, dataSets, shares } = state;
  const [dialog, setDialog] = useState<JSX.Element>();
  const close = (): void => setDialog(undefined);
  const change = (method: string, path: string, body?: object): Promise<void> =>
    connection.api(method, path, body).then(onChange);

  const nameOf = (code: string | null): string =>
    agencies.find((each) => each.code === code)?.name ?? code ?? "";
  const recipient = (share: Share): string => share.login ?? `Everyone at ${nameOf(share.agency)}`;
  const terms = ({ dataSet, access, until }: Share): string[] => [
    dataSets.find(({ name }) => name === dataSet)?.title ?? dataSet ?? "All data sets",
    access === "edit" ? "View and edit" : "View",
    until ? formatTime(until) : "No end",
  ];
  const confirmRevoking = (share: Share): void =>
    setDialog(
      <Dialog
        title="Revoke this share?"
        action="Revoke"
        destructive
        onSubmit={() => change("DELETE", `shares/${share.id}`)}
        onClose={close}
      >
        <p>
          {recipient(share)} loses this access at once: {terms(share).slice(0, 2).join(", ")}. Any other share
          stays.
        </p>
      </Dialog>,
    );
  const confirmPublishing = ({ name, title, published }: DataSet): void => {
    const action = published ? "Unpublish" : "Publish";
    const save = (): Promise<void> =>
      change("PATCH", `data-sets/${encodeURIComponent(name)}`, { published: !published });
    setDialog(
      <Dialog
        title={`${action} ${title}?`}
        action={action}
        destructive={published}
        onSubmit={save}
        onClose={close}
      >
        <p>
          {published
            ? "Only your agency and those you share with will see your records."
            : "Anyone will be able to see and download your agency's records, without signing in."}
        </p>
      </Dialog>,
    );
  };
  const startSharing = (): void =>
    setDialog(
      <ShareDialog
        agencies={agencies.filter(({ code }) => code !== agency.code)}
        dataSets={dataSets}
        onShare={(share) => change("POST", "shares", share)}
        onClose={close}
      />,
    );

  const given = shares
    .filter(({ owner }) => owner === agency.code)
    .map((share) => ({
      key: share.id,
      cells: [
        recipient(share),
        ...terms(share),
        <button
          key="revoke"
          type="button"
          aria-label={`Revoke the share with ${recipient(share)}`}
          onClick={() => confirmRevoking(share)}
        >
          Revoke
        </button>,
      ],
    }));
  const received = shares
    .filter(({ owner }) => owner !== agency.code)
    .map((share) => ({ key: share.id, cells: [nameOf(share.owner), recipient(share), ...terms(share)] }));
  return (
    <>
      <Card title="Public" lead="A public data set shows your agency's records in it to everyone.">
        {dataSets.length === 0 && (
          <Empty title="No data sets yet">Your DBA makes a table into one with sightline protect.</Empty>
        )}
        {dataSets.map((dataSet) => (
          <div key={dataSet.name} class="setting">
            <div>
              <strong>{dataSet.title}</strong>
              <small>{dataSet.name}</small>
            </div>
            {dataSet.sensitive ? (
              <span class="badge caution">Sensitive, never public</span>
            ) : (
              <button
                type="button"
                role="switch"
                aria-checked={dataSet.published}
                aria-label={`${dataSet.title} is public`}
                onClick={() => confirmPublishing(dataSet)}
              >
                {dataSet.published ? "Public" : "Private"}
              </button>
            )}
          </div>
        ))}
      </Card>
      <Card
        title="Shared by us"
        actions={
          <button type="button" class="primary" onClick={startSharing}>
            Share…
          </button>
        }
      >
        {given.length > 0 ? (
          <List headings={["With", "Data", "Access", "Until", ""]} rows={given} />
        ) : (
          <Empty title="You share with nobody" />
        )}
      </Card>
      <Card title="Shared with us" lead="With your whole agency, or with you by name.">
        {received.length > 0 ? (
          <List headings={["From", "With", "Data", "Access", "Until"]} rows={received} />
        ) : (
          <Empty title="Nobody shares with you" />
        )}
      </Card>
      {dialog}
    </>
  );
}
