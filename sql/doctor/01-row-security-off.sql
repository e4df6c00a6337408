SELECT 'leak', format('%s has policies, but row level security is switched off.', c.oid::regclass),
  format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY;', c.oid::regclass), false
FROM pg_class c
WHERE NOT c.relrowsecurity AND EXISTS (SELECT FROM pg_policy p WHERE p.polrelid = c.oid)
