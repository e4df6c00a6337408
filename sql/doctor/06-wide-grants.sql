SELECT 'leak',
  format(CASE g.privilege_type WHEN 'TRUNCATE' THEN '%s may TRUNCATE %s, which no policy restrains.'
    ELSE '%s may put triggers on %s, and so see and change what others edit.' END, grantee.name, c.oid::regclass),
  format('REVOKE %s ON %s FROM %s CASCADE;', g.privilege_type, c.oid::regclass, grantee.name), true
FROM pg_class c, aclexplode(c.relacl) g, coalesce(nullif(g.grantee, 0)::regrole::text, 'PUBLIC') AS grantee (name)
WHERE c.relrowsecurity AND g.privilege_type IN ('TRUNCATE', 'TRIGGER') AND g.grantee <> c.relowner
  AND c.relnamespace::regnamespace::text <> 'sightline'
  AND NOT (c.oid = ANY ($1::oid[]) AND grantee.name ~ '^(PUBLIC$|sightline_)')
UNION ALL
-- Permissive policies add up.
SELECT 'leak', format('The policy %I on %s gives members rows that nobody shared.', p.polname, p.polrelid::regclass),
  format('DROP POLICY %I ON %s;', p.polname, p.polrelid::regclass), false
FROM pg_policy p
WHERE p.polpermissive AND p.polname !~ '^sightline_(select|insert|update|delete|dba)$'
  AND EXISTS (SELECT FROM pg_policy kit WHERE kit.polrelid = p.polrelid AND kit.polname = 'sightline_select')
  AND EXISTS (SELECT FROM unnest(p.polroles) r WHERE r = 0 OR pg_get_userbyid(r) ~ '^sightline_(public|viewer|editor|admin)$')
UNION ALL
SELECT 'leak', format('Anyone may call %s, which runs with the DBA''s rights.', p.oid::regprocedure),
  format('REVOKE ALL ON FUNCTION %s FROM PUBLIC;', p.oid::regprocedure), true
FROM pg_proc p
WHERE p.pronamespace::regnamespace::text = 'sightline' AND p.prosecdef
  AND has_function_privilege('public', p.oid, 'EXECUTE')
