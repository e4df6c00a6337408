-- Roles that a member or the public holds, and that reach past the policies. SET ROLE takes on even
-- the attributes that are not inherited.
WITH RECURSIVE caller(oid) AS (
  SELECT oid FROM pg_roles WHERE rolname IN ('sightline_viewer', 'sightline_public')
  UNION
  SELECT m.member FROM caller JOIN pg_auth_members m ON m.roleid = caller.oid
  JOIN pg_roles r ON r.oid = m.member AND NOT r.rolsuper
  -- The DBA holds the kit's roles only to grant them.
  WHERE NOT m.admin_option
),
kit AS (SELECT c.relowner AS owner FROM pg_class c WHERE c.relname = 'members' AND c.relnamespace = to_regnamespace('sightline')),
power(oid, what) AS (
  SELECT oid, 'is a superuser' FROM pg_roles WHERE rolsuper
  UNION ALL
  SELECT owner, 'owns the SQL kit' FROM kit JOIN pg_roles r ON r.oid = owner AND NOT r.rolsuper
  UNION ALL
  SELECT oid, 'can read the database''s files' FROM pg_roles
  WHERE rolname IN ('pg_read_server_files', 'pg_write_server_files', 'pg_execute_server_program')
  UNION ALL
  SELECT 'pg_write_all_data'::regrole, 'can change the kit''s members and shares'
  UNION ALL
  SELECT 'pg_read_all_data'::regrole, 'can read password hashes, hidden columns and every partition'
  UNION ALL
  SELECT DISTINCT ON (c.relowner) c.relowner, format('owns %s and can switch its protection off', c.oid::regclass)
  FROM pg_class c JOIN pg_roles r ON r.oid = c.relowner AND NOT r.rolsuper, kit
  WHERE c.oid = ANY ($1::oid[]) AND c.relowner <> kit.owner
)
SELECT 'leak', format('%s holds the role %s, which %s.', m.member::regrole,
    m.roleid::regrole || CASE WHEN m.roleid <> power.oid THEN ' and through it ' || power.oid::regrole ELSE '' END, power.what),
  format('REVOKE %s FROM %s;', m.roleid::regrole, m.member::regrole), false
FROM kit, caller
JOIN pg_auth_members m ON m.member = caller.oid AND m.roleid NOT IN (TABLE caller)
JOIN pg_roles held ON held.oid = m.roleid
JOIN power ON m.roleid = power.oid OR (NOT held.rolsuper AND pg_has_role(m.roleid, power.oid, 'MEMBER'))
WHERE caller.oid <> kit.owner
UNION ALL
-- Before PostgreSQL 16, CREATEROLE can grant itself any role but a superuser's.
SELECT 'leak', format('%I is a member or a public login, and has %s.', r.rolname, attribute),
  format('ALTER ROLE %I NO%s;', r.rolname, attribute), false
FROM kit, caller JOIN pg_roles r USING (oid),
  unnest(ARRAY[CASE WHEN r.rolreplication THEN 'REPLICATION' END,
    CASE WHEN r.rolcreaterole AND current_setting('server_version_num')::integer < 160000 THEN 'CREATEROLE' END]) attribute
WHERE attribute IS NOT NULL AND caller.oid <> kit.owner
UNION ALL
-- A login of the site's own may be meant to read everything, but then only for backups.
SELECT CASE held.name WHEN 'pg_write_all_data' THEN 'leak' ELSE 'warning' END,
  format(CASE held.name WHEN 'pg_write_all_data' THEN '%I has %s, so it can make itself a member and share any records.'
    ELSE '%I has %s, so it can read the partitions of protected tables, which have no policies.' END, r.rolname, held.name),
  format('REVOKE %s FROM %I;', held.name, r.rolname), false
FROM kit, pg_roles r, unnest('{pg_read_all_data,pg_write_all_data}'::name[]) AS held (name)
WHERE r.rolcanlogin AND NOT (r.rolsuper OR r.rolbypassrls) AND r.oid NOT IN (TABLE caller)
  AND NOT pg_has_role(r.oid, kit.owner, 'MEMBER') AND pg_has_role(r.oid, held.name, 'MEMBER')
  AND (held.name = 'pg_write_all_data' OR EXISTS (SELECT FROM pg_inherits i WHERE i.inhparent = ANY ($1::oid[])))
