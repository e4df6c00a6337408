-- The attribute is not inherited, but a member can take it on with SET ROLE.
-- A role that holds pg_read_all_data as well was plainly made for backups.
SELECT CASE WHEN pg_has_role(r.oid, 'pg_read_all_data', 'USAGE') THEN 'warning' ELSE 'leak' END,
  format('%I has BYPASSRLS, so at a SQL prompt the login %I reads every row of %s.',
    r.rolname, min(login.rolname::text), min(c.oid)::regclass),
  format('ALTER ROLE %I NOBYPASSRLS;', r.rolname), false
FROM pg_roles r
JOIN pg_class c ON c.relrowsecurity AND has_any_column_privilege(r.oid, c.oid, 'SELECT')
JOIN pg_roles login ON login.rolcanlogin AND NOT login.rolsuper AND login.rolname <> current_user
  AND pg_has_role(login.oid, r.oid, 'MEMBER')
WHERE r.rolbypassrls AND NOT r.rolsuper
GROUP BY r.oid, r.rolname
