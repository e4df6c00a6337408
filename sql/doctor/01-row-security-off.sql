SELECT 'leak', format('%s has policies, but row level security is switched off.', c.oid::regclass),
  format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY;', c.oid::regclass), false
FROM pg_class c
WHERE NOT c.relrowsecurity AND EXISTS (SELECT FROM pg_policy p WHERE p.polrelid = c.oid) AND c.oid <> ALL ($1::oid[])
UNION ALL
-- pg_restore --table brings back FORCE, and neither ENABLE nor the policies.
SELECT 'leak', format('%s had row level security, and has lost it in a restore.', c.oid::regclass),
  format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY; -- Then protect it, or create its policies, again.', c.oid::regclass), false
FROM pg_class c
WHERE c.relforcerowsecurity AND NOT c.relrowsecurity AND c.oid <> ALL ($1::oid[])
  AND NOT EXISTS (SELECT FROM pg_policy p WHERE p.polrelid = c.oid)
