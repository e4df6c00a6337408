-- A plain view reads its tables as its owner, and a materialised view holds what its owner saw.
WITH RECURSIVE reads(reader, source) AS (
  SELECT DISTINCT r.ev_class, d.refobjid
  FROM pg_rewrite r
  JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid AND d.refclassid = 'pg_class'::regclass
  WHERE r.rulename = '_RETURN' AND d.refobjid <> r.ev_class
),
reaches(reader, source) AS (
  TABLE reads
  UNION
  SELECT reaches.reader, reads.source FROM reaches JOIN reads ON reads.reader = reaches.source
),
-- A partition or child table has none of its parent's policies.
guarded(oid) AS (
  SELECT oid FROM pg_class WHERE relrowsecurity
  UNION
  SELECT i.inhrelid FROM guarded JOIN pg_inherits i ON i.inhparent = guarded.oid
),
granted(oid, grantees) AS (
  SELECT c.oid, string_agg(DISTINCT coalesce(nullif(g.grantee, 0)::regrole::text, 'PUBLIC'), ', ')
  FROM pg_class c, aclexplode(c.relacl || ARRAY(SELECT unnest(a.attacl) FROM pg_attribute a WHERE a.attrelid = c.oid)
    || acldefault('r', c.relowner)) g
  WHERE c.relkind IN ('v', 'm') AND g.grantee <> c.relowner
  GROUP BY c.oid
),
-- Granted itself, or through a view on top of it.
exposed(oid) AS (SELECT oid FROM granted UNION SELECT source FROM reaches JOIN granted ON granted.oid = reader)
SELECT DISTINCT ON (v.oid::regclass::text)
  CASE WHEN as_caller IS NULL AND (bypasses OR owners_policy IS NOT NULL OR v.relkind = 'm') THEN 'leak' ELSE 'warning' END,
  format(CASE
    WHEN v.relkind = 'm' THEN 'The materialised view %s holds rows of %s outside its policies.'
    WHEN bypasses THEN 'The view %s shows every row of %s, whatever its policies say.'
    WHEN owners_policy IS NOT NULL THEN 'The view %s shows its readers the rows of %s that the policy %I gives to its owner.'
    ELSE 'The view %s reads %s under the policies for its owner, not those for its reader.' END,
    v.oid::regclass, t.oid::regclass, owners_policy)
    || CASE WHEN NOT as_caller THEN ' It says security_invoker = false, so this is taken as meant.' ELSE '' END,
  CASE WHEN v.relkind = 'v' THEN format('ALTER VIEW %s SET (security_invoker);', v.oid::regclass)
    ELSE coalesce('REVOKE ALL ON ' || v.oid::regclass || ' FROM ' || granted.grantees || '; ', '')
      || '-- Publish a view WITH (security_invoker) on the table instead.' END,
  v.relkind = 'v' AND as_caller IS NULL AND (bypasses OR owners_policy IS NOT NULL)
FROM exposed
JOIN pg_class v USING (oid)
LEFT JOIN granted USING (oid)
JOIN pg_roles owner ON owner.oid = v.relowner
JOIN reaches ON reaches.reader = v.oid AND (v.relkind = 'm' OR (reader, source) IN (TABLE reads))
JOIN pg_class t ON t.oid = reaches.source AND t.oid IN (TABLE guarded),
LATERAL (SELECT NOT t.relrowsecurity OR owner.rolsuper OR owner.rolbypassrls
  OR (pg_has_role(owner.oid, t.relowner, 'USAGE') AND NOT t.relforcerowsecurity)) AS b (bypasses),
-- On a protected table, such a policy gives rows that no agency shared.
LATERAL (
  SELECT min(p.polname::text) FROM pg_policy p, unnest(p.polroles) role
  WHERE p.polrelid = t.oid AND t.oid = ANY ($1::oid[]) AND p.polpermissive AND p.polcmd IN ('r', '*')
    AND p.polname NOT IN ('sightline_select', 'sightline_dba', 'sightline_search')
    AND CASE WHEN role <> 0 THEN pg_has_role(owner.oid, role, 'USAGE') END) AS widened (owners_policy),
LATERAL (
  SELECT bool_or(option_value::boolean) FROM pg_options_to_table(v.reloptions) WHERE option_name = 'security_invoker'
) AS said (as_caller)
-- The kit's own views read the audit as its owner on purpose, and their grants have a check of their own.
WHERE as_caller IS NOT TRUE AND v.oid <> ALL ($1::oid[]) AND v.relnamespace IS DISTINCT FROM to_regnamespace('sightline')
ORDER BY v.oid::regclass::text, bypasses DESC, owners_policy
