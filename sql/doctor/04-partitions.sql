-- A table's policies do not apply to a query that names its partition, its child table or its parent.
WITH RECURSIVE descendant(oid, root) AS (
  SELECT i.inhrelid, i.inhparent FROM pg_inherits i JOIN pg_class p ON p.oid = i.inhparent
  WHERE p.relrowsecurity OR p.oid = ANY ($1::oid[])
  UNION
  SELECT i.inhrelid, d.root FROM descendant d JOIN pg_inherits i ON i.inhparent = d.oid
),
ancestor(oid, root) AS (
  SELECT i.inhparent, i.inhrelid FROM pg_inherits i JOIN pg_class p ON p.oid = i.inhrelid
  WHERE p.relrowsecurity OR p.oid = ANY ($1::oid[])
  UNION
  SELECT i.inhparent, a.root FROM ancestor a JOIN pg_inherits i ON i.inhrelid = a.oid
)
SELECT 'leak',
  format('%s is granted directly, which bypasses the policies of %s.', c.oid::regclass, min(d.root)::regclass),
  format('REVOKE ALL ON %s FROM %s CASCADE;', c.oid::regclass,
    string_agg(DISTINCT coalesce(nullif(g.grantee, 0)::regrole::text, 'PUBLIC'), ', ')),
  true
FROM (TABLE descendant UNION TABLE ancestor) d JOIN pg_class c USING (oid),
  aclexplode(c.relacl || ARRAY(SELECT unnest(a.attacl) FROM pg_attribute a WHERE a.attrelid = c.oid)
    || acldefault('r', c.relowner)) g
WHERE NOT c.relrowsecurity AND g.grantee <> c.relowner AND c.oid <> ALL ($1::oid[])
GROUP BY c.oid
