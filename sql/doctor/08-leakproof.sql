-- docs/security.md explains why this mark is sound for geometry, and why geography is left to the DBA.
SELECT 'slow',
  format('Row security keeps spatial indexes on %s from being used, because && is not marked LEAKPROOF.', t.typname),
  format('ALTER FUNCTION %s LEAKPROOF; -- needs a superuser; docs/security.md says what it discloses', o.oprcode::regprocedure),
  t.typname = 'geometry' AND current_setting('is_superuser')::boolean
FROM pg_type t
JOIN pg_operator o ON o.oprname = '&&' AND o.oprleft = t.oid AND o.oprright = t.oid
JOIN pg_proc p ON p.oid = o.oprcode AND NOT p.proleakproof AND p.pronamespace = t.typnamespace
WHERE t.typname IN ('geometry', 'geography')
  AND EXISTS (SELECT FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid WHERE a.atttypid = t.oid AND c.relrowsecurity)
