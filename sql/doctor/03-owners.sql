-- Not fixed unasked: FORCE also hides rows from the owner's own jobs and dumps.
SELECT 'leak',
  format('%s can log in and, as the owner of %s, is exempt from its policies.', min(r.rolname::text), c.oid::regclass),
  format('ALTER TABLE %s FORCE ROW LEVEL SECURITY;', c.oid::regclass), false
FROM pg_class c
JOIN pg_roles r ON r.rolcanlogin AND NOT r.rolsuper AND pg_has_role(r.oid, c.relowner, 'MEMBER')
WHERE c.relrowsecurity AND NOT c.relforcerowsecurity AND c.relnamespace::regnamespace::text <> 'sightline'
  AND c.oid <> ALL ($1::oid[])
  -- With no policy the table is closed to all but its owner, which is how unprotect leaves it.
  AND EXISTS (SELECT FROM pg_policy p WHERE p.polrelid = c.oid)
GROUP BY c.oid
