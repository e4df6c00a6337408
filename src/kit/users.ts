/** The kit's functions for users, as the commands and the API both call them. The rules are all in SQL. */
import type { Transaction } from "../db/session.ts";
import { sql, trusted } from "../db/sql.ts";
import { scramVerifier } from "./passwords.ts";

export const ROLES = ["viewer", "editor", "admin"] as const;
export type Role = (typeof ROLES)[number];

export interface User {
  login: string;
  agency: string;
  role: Role;
  disabled: boolean;
  /** The password is past its VALID UNTIL. */
  expired: boolean;
}

export interface NewUser {
  login: string;
  password: string;
  role: Role;
  /** The caller's own, unless the caller is the DBA. */
  agency?: string;
}

export interface UserChange {
  role?: Role;
  disabled?: boolean;
  password?: string;
}

export function listUsers(database: Transaction): Promise<User[]> {
  return database.json(sql`
    SELECT coalesce(json_agg(u), '[]') FROM (
      SELECT *, login::name IN (SELECT rolname FROM pg_catalog.pg_roles WHERE rolvaliduntil < now()) AS expired
      FROM sightline.list_users()) u`);
}

/** The login that a person means: the one of exactly that name, or else the name as `createUser` folds it. */
export async function storedLogin(database: Transaction, typed: string): Promise<string> {
  if (typed === typed.toLowerCase()) return typed;
  const exact = await database.value(sql`SELECT rolname FROM pg_catalog.pg_roles WHERE rolname = ${typed}`);
  return exact ?? typed.toLowerCase();
}

/** The name is folded to lower case, as PostgreSQL folds an unquoted one and as logging in does. */
export async function createUser(
  database: Transaction,
  { login, password, role, agency }: NewUser,
): Promise<void> {
  const verifier = await scramVerifier(password);
  await database.run(
    sql`SELECT sightline.create_user(${login.toLowerCase()}, ${verifier}, ${role}, ${agency ?? null})`,
  );
}

export async function changeUser(database: Transaction, login: string, change: UserChange): Promise<void> {
  const { role, disabled, password } = change;
  if (password !== undefined)
    await database.run(sql`SELECT sightline.set_password(${login}, ${await scramVerifier(password)})`);
  if (disabled !== undefined) {
    await database.run(
      disabled ? sql`SELECT sightline.disable_user(${login})` : sql`SELECT sightline.enable_user(${login})`,
    );
  }
  if (role) await database.run(sql`SELECT sightline.set_role(${login}, ${role})`);
}

export async function removeUser(database: Transaction, login: string): Promise<void> {
  await database.run(sql`SELECT sightline.remove_user(${login})`);
}

/** Works without the kit too. ALTER ROLE takes no parameters, but a verifier is this program's own text. */
export async function changeOwnPassword(
  database: Transaction,
  password: string,
  isMember: boolean,
): Promise<void> {
  const verifier = await scramVerifier(password);
  await database.run(
    isMember
      ? sql`SELECT sightline.change_password(${verifier})`
      : sql`ALTER ROLE SESSION_USER PASSWORD '${trusted(verifier)}'`,
  );
}
