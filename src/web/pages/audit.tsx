import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { AuditEntry, SharingState } from "../client/api.ts";
import type { Connection } from "../client/connection.ts";
import { textOfValue } from "../client/wfs.ts";
import { formatTime } from "../ui/format.ts";
import { useLoaded } from "../ui/hooks.ts";
import { Card, List } from "../ui/page.tsx";
import { Await, Empty } from "../ui/states.tsx";

const PAGE_SIZE = 20;
const MAX_LISTED_NAMES = 3;
const MAX_VALUE_CHARACTERS = 300;

const WORDING: Readonly<Record<string, string>> = {
  share: "Shared with",
  unshare: "Revoked the share with",
  publish: "Published",
  unpublish: "Unpublished",
  add_user: "Added the user",
  change_user: "Changed the user",
  remove_user: "Removed the user",
  set_password: "Set the password of",
  insert: "Added record",
  update: "Changed record",
  delete: "Deleted record",
  undo: "Undid a save",
  restore: "Restored record",
};

export function Audit({
  connection,
  sharing,
}: {
  connection: Connection;
  sharing: SharingState;
}): JSX.Element {
  /** The last id of each page before this one. */
  const [cursors, setCursors] = useState<number[]>([]);
  const path = `audit?limit=${PAGE_SIZE + 1}${cursors.length > 0 ? `&before=${cursors.at(-1)}` : ""}`;
  const loaded = useLoaded(() => connection.api<AuditEntry[]>("GET", path), [path, sharing]);
  const lastShown = loaded.value?.[PAGE_SIZE] && loaded.value[PAGE_SIZE - 1];
  const cellsOf = (entry: AuditEntry): (string | JSX.Element)[] => [
    formatTime(entry.at),
    entry.login,
    `${WORDING[entry.action] ?? entry.action} ${entry.subject ?? ""}`,
    sharing.dataSets.find(({ name }) => name === entry.dataSet)?.title ?? entry.dataSet ?? "",
    <Differences key="differences" entry={entry} />,
  ];
  const paging = (
    <div class="actions">
      <button type="button" disabled={cursors.length === 0} onClick={() => setCursors(cursors.slice(0, -1))}>
        Newer
      </button>
      <button
        type="button"
        disabled={!lastShown}
        onClick={() => lastShown && setCursors([...cursors, lastShown.id])}
      >
        Older
      </button>
    </div>
  );
  return (
    <Card
      title="Audit trail"
      lead="Every change to your shares, users and records, however it was made."
      actions={paging}
    >
      <Await loaded={loaded}>
        {(entries) =>
          entries.length === 0 ? (
            <Empty title="Nothing has changed yet" />
          ) : (
            <List
              headings={["When", "Who", "What", "Data", "Values"]}
              rows={entries.slice(0, PAGE_SIZE).map((entry) => ({ key: entry.id, cells: cellsOf(entry) }))}
            />
          )
        }
      </Await>
    </Card>
  );
}

function Differences({ entry: { before, after } }: { entry: AuditEntry }): JSX.Element | null {
  const shown = (values: AuditEntry["before"], name: string): string => textOfValue(values?.[name]);
  const names = Object.keys({ ...before, ...after }).filter(
    (name) => shown(before, name) !== shown(after, name),
  );
  if (names.length === 0) return null;
  return (
    <details>
      <summary>{names.length > MAX_LISTED_NAMES ? `${names.length} values` : names.join(", ")}</summary>
      {names.map((name) => (
        <p key={name} class="difference">
          <small>{name}</small>{" "}
          {shown(before, name) && <del>{shown(before, name).slice(0, MAX_VALUE_CHARACTERS)}</del>}{" "}
          {shown(after, name) && <ins>{shown(after, name).slice(0, MAX_VALUE_CHARACTERS)}</ins>}
        </p>
      ))}
    </details>
  );
}
