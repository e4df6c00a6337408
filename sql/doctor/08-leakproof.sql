-- docs/security.md explains why this mark is sound for geometry, and why geography is left to the DBA.
-- $2 holds the tables that the kit can search without it.
SELECT 'slow',
  format('Row security keeps spatial indexes on %s from being used, as in %s, because && is not marked LEAKPROOF.',
    t.typname, min(c.oid::regclass::text)),
  format('ALTER FUNCTION %s LEAKPROOF; -- needs a superuser; docs/security.md says what it discloses', o.oprcode::regprocedure),
  -- The mark holds for every table, so it is not set unasked where it would disclose what the kit's search does not.
  t.typname = 'geometry' AND current_setting('is_superuser')::boolean AND NOT EXISTS (
    SELECT FROM pg_attribute searched WHERE searched.attrelid = ANY ($2::oid[]) AND searched.atttypid = t.oid)
FROM pg_type t
JOIN pg_operator o ON o.oprname = '&&' AND o.oprleft = t.oid AND o.oprright = t.oid
JOIN pg_proc p ON p.oid = o.oprcode AND NOT p.proleakproof AND p.pronamespace = t.typnamespace
JOIN pg_attribute a ON a.atttypid = t.oid
JOIN pg_class c ON c.oid = a.attrelid AND c.relrowsecurity AND c.oid <> ALL ($2::oid[])
-- A table with no policy is closed, and nobody draws it.
WHERE t.typname IN ('geometry', 'geography') AND EXISTS (SELECT FROM pg_policy WHERE polrelid = c.oid AND polpermissive)
GROUP BY t.oid, t.typname, o.oprcode
