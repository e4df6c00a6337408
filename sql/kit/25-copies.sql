-- Internal: tables and views that give out protected rows, or seem to. The DBA may mean them to, so
-- the server serves them, and the event trigger and doctor say what they are.

CREATE OR REPLACE FUNCTION sightline.is_open_to_readers(relation regclass) RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM jsonb_object_keys(sightline.grants_on(relation)) key WHERE key LIKE '% SELECT');

-- CREATE TABLE AS leaves no tie to the original, so a copy is known only by its columns' names and types.
-- It has the owner column and another, and either has all of the original's or consists mostly of them.
-- Only where one table has every column of the other is that sure enough to be called a leak.
CREATE OR REPLACE FUNCTION sightline.copy_finding(relation regclass) RETURNS TABLE (severity text, problem text, fix text)
LANGUAGE plpgsql STABLE ROWS 1 AS $$
#variable_conflict use_variable
BEGIN
  -- The other checks speak for a table that has policies, or that the kit recognises.
  IF NOT EXISTS (
    SELECT FROM pg_class c
    JOIN pg_attribute a ON a.attrelid = c.oid AND a.attname IN (SELECT d.owner_column FROM sightline.data_sets d)
    WHERE c.oid = relation AND c.relkind IN ('r', 'p') AND NOT (c.relrowsecurity OR c.relforcerowsecurity)
      AND NOT EXISTS (SELECT FROM pg_policy p WHERE p.polrelid = c.oid))
  THEN
    RETURN;
  ELSIF NOT sightline.is_open_to_readers(relation) OR (sightline.record_of(relation)).id IS NOT NULL
    OR (sightline.unrecorded_exposure(relation)).cause IS NOT NULL
  THEN
    RETURN;
  END IF;
  RETURN QUERY
  SELECT CASE WHEN counted.shared IN (counted.own, counted.originals) THEN 'leak' ELSE 'warning' END,
    format('%s looks like a copy of the protected table %s, and members or the public may read all of it.', relation, original),
    format('Run "sightline protect %1$s --owner-column %2$I", or revoke its grants. If it is meant to be open, say so with: '
      'ALTER TABLE %1$s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; CREATE POLICY open ON %1$s USING (true);',
      relation, d.owner_column)
  FROM sightline.data_sets d, sightline.table_of(d.id) original, LATERAL (
    SELECT count(mine.attname) AS own, count(theirs.attname) AS originals,
      count(*) FILTER (WHERE mine.attname = theirs.attname) AS shared,
      bool_or(mine.attname = d.owner_column AND theirs.attname = d.owner_column) AS has_owner
    FROM (SELECT a.attname, a.atttypid FROM pg_attribute a WHERE a.attrelid = relation AND a.attnum > 0 AND NOT a.attisdropped) mine
    FULL JOIN (SELECT a.attname, a.atttypid FROM pg_attribute a WHERE a.attrelid = original AND a.attnum > 0 AND NOT a.attisdropped) theirs
      USING (attname, atttypid)) counted
  WHERE counted.has_owner AND counted.shared > 1 AND (counted.shared = counted.originals OR counted.shared * 2 > counted.own)
  ORDER BY 1, counted.shared DESC, counted.originals, original::text LIMIT 1;
END
$$;

-- The same for a view or materialised view, or one that it reads. A view that says security_invoker = false is meant.
CREATE OR REPLACE FUNCTION sightline.bypass_finding(relation regclass) RETURNS TABLE (problem text, fix text)
LANGUAGE plpgsql STABLE ROWS 1 AS $$
BEGIN
  RETURN QUERY
  SELECT format('%s shows its readers rows of %s, whatever that table''s policies say.', relation, source),
    format(CASE c.relkind
      WHEN 'm' THEN 'Unless everyone may see what %s holds, give them a view WITH (security_invoker) on the table instead.'
      ELSE 'Run "ALTER VIEW %s SET (security_invoker)". If it is meant, set security_invoker = false.' END, reader)
  FROM sightline.relations_behind(relation) reader
  JOIN pg_class c ON c.oid = reader AND c.relkind IN ('v', 'm') AND sightline.invoker_option(c.reloptions) IS NULL,
  sightline.table_bypassed_by(reader) source
  WHERE source IS NOT NULL
  ORDER BY reader <> relation LIMIT 1;
END
$$;

-- For the event trigger. It warns of each relation once in a transaction.
CREATE OR REPLACE FUNCTION sightline.warn_of_exposure(relation regclass) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  warned text := 'warned_of_' || relation::oid;
  finding record;
BEGIN
  FOR finding IN
    SELECT problem, fix FROM sightline.copy_finding(relation) UNION ALL SELECT problem, fix FROM sightline.bypass_finding(relation)
  LOOP
    CONTINUE WHEN sightline.is_on(warned);
    PERFORM sightline.switch(warned, true);
    RAISE WARNING '%', finding.problem USING HINT = finding.fix;
  END LOOP;
END
$$;

-- PostgreSQL does not say what a GRANT was about, but the catalogue rows that it wrote are as young as this transaction.
CREATE OR REPLACE FUNCTION sightline.newly_granted() RETURNS SETOF regclass
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY
  WITH written (relation) AS MATERIALIZED (
    SELECT c.oid::regclass FROM pg_class c WHERE c.relacl IS NOT NULL AND age(c.xmin) <= 0
    UNION
    SELECT a.attrelid FROM pg_attribute a WHERE a.attacl IS NOT NULL AND age(a.xmin) <= 0)
  SELECT relation FROM written WHERE sightline.is_open_to_readers(relation);
END
$$;
