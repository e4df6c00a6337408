-- A login that holds pg_read_all_data as well was plainly made for backups.
SELECT CASE WHEN pg_has_role(r.oid, 'pg_read_all_data', 'USAGE') THEN 'warning' ELSE 'leak' END,
  format('The login %I has BYPASSRLS, so at a SQL prompt it reads every row of %s.', r.rolname, min(c.oid)::regclass),
  format('ALTER ROLE %I NOBYPASSRLS;', r.rolname), false
FROM pg_roles r JOIN pg_class c ON c.relrowsecurity AND has_any_column_privilege(r.oid, c.oid, 'SELECT')
WHERE r.rolbypassrls AND r.rolcanlogin AND NOT r.rolsuper AND r.rolname <> current_user
GROUP BY r.oid, r.rolname
