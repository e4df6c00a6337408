-- Whoever can write the kit's tables can make themselves any agency's admin. Members may read only the audit,
-- and the view of their own edits.
SELECT 'leak',
  format('%s may %s the kit''s table %s.', grantee.name, string_agg(DISTINCT g.privilege_type, ', '), c.oid::regclass),
  format('REVOKE %s ON %s FROM %s CASCADE;', string_agg(DISTINCT g.privilege_type, ', '), c.oid::regclass, grantee.name), true
FROM pg_class c,
  aclexplode(c.relacl || ARRAY(SELECT unnest(a.attacl) FROM pg_attribute a WHERE a.attrelid = c.oid) || acldefault('r', c.relowner)) g,
  coalesce(nullif(g.grantee, 0)::regrole::text, 'PUBLIC') AS grantee (name)
WHERE c.relnamespace = to_regnamespace('sightline') AND c.relkind IN ('r', 'v') AND g.grantee <> c.relowner
  AND (g.privilege_type IN ('INSERT', 'UPDATE', 'DELETE', 'TRUNCATE', 'TRIGGER')
    OR (g.privilege_type = 'SELECT' AND c.relname NOT IN ('audit', 'edits_in_reach') AND grantee.name ~ '^(PUBLIC$|sightline_)'))
GROUP BY c.oid, grantee.name
UNION ALL
SELECT 'leak', format('%s may create objects in the schema %I.', grantee.name, n.nspname),
  format('REVOKE CREATE ON SCHEMA %I FROM %s;', n.nspname, grantee.name), true
FROM pg_namespace n, aclexplode(n.nspacl) g, coalesce(nullif(g.grantee, 0)::regrole::text, 'PUBLIC') AS grantee (name)
WHERE n.nspname IN ('sightline', 'sightline_guard') AND g.privilege_type = 'CREATE' AND g.grantee <> n.nspowner
UNION ALL
SELECT 'leak', 'Row level security is switched off on the audit, so every member reads all of it.',
  'ALTER TABLE sightline.audit ENABLE ROW LEVEL SECURITY;', true
FROM pg_class c WHERE c.relnamespace = to_regnamespace('sightline') AND c.relname = 'audit' AND NOT c.relrowsecurity
