import { readStatus, recipientOf, scopeOf, type TableStatus } from "../../kit/status.ts";
import { type DatabaseFlags, print, printTable, withKit } from "./common.ts";

export async function status(flags: DatabaseFlags): Promise<void> {
  const { tables, missingTables, shares } = await withKit(flags, readStatus);
  if (tables.length === 0) print("No table is protected.\n");
  for (const table of tables) printOwners(table);
  for (const name of missingTables) print(`${name} is shared or published, but the table is gone.\n`);

  if (shares.length === 0) return print("No agency shares its records.");
  printTable([
    ["SHARED BY", "WITH", "TABLE", "TO", "UNTIL"],
    ...shares.map((share) => [
      share.owner,
      recipientOf(share),
      scopeOf(share),
      share.access,
      share.until ?? "",
    ]),
  ]);
}

function printOwners({ name, ownerColumn, sensitive, owners, publishedBy, problems }: TableStatus): void {
  print(`${name} (owner column ${ownerColumn}${sensitive ? "; sensitive" : ""})`);
  for (const problem of problems) print(`  ${problem} Run "sightline doctor".`);
  if (owners.some(({ records }) => records === null)) print("  Its rows cannot be counted from this login.");
  const counted = owners.filter(({ records }) => records !== null);
  const withoutRows = publishedBy
    .filter((code) => !counted.some(({ owner }) => owner === code))
    .map((owner) => ({ owner, isAgency: true, records: counted.length < owners.length ? "?" : 0 }));
  printTable([
    ["  AGENCY", "ROWS", "PUBLISHED"],
    ...[...counted, ...withoutRows].map(({ owner, isAgency, records }) => [
      `  ${isAgency ? owner : `${JSON.stringify(owner)} (no agency)`}`,
      String(records),
      publishedBy.includes(owner ?? "") ? "yes" : "no",
    ]),
  ]);
  print("");
}
