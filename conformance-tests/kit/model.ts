import { AGENCIES } from "./world.ts";

/** The rules of docs/sharing.md, with no database. */
export function permitted({ shares, published, sensitive }, user, table: string, access: string) {
  if (access === "edit" && !["editor", "admin"].includes(user.role)) return [];
  const ordinary = table !== sensitive;
  const applies = (share) =>
    [user.login, user.agency].includes(share.to) &&
    (share.table === table || (share.table === null && ordinary)) &&
    (access === "view" || share.access === "edit") &&
    !share.expired;
  return AGENCIES.filter(
    (owner) =>
      owner === user.agency ||
      shares.some((share) => share.owner === owner && applies(share)) ||
      (access === "view" && published.has(`${owner} ${table}`)),
  );
}
