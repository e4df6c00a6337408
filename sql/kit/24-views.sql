-- Internal: views that show a protected table's rows without its policies. CREATE OR REPLACE VIEW drops
-- security_invoker without a word, so the kit remembers by name which views had it.

-- NULL if the view does not say. False is therefore always the DBA's own choice.
CREATE OR REPLACE FUNCTION sightline.invoker_option(options text[]) RETURNS boolean
LANGUAGE sql STABLE
RETURN (SELECT option_value::boolean FROM pg_options_to_table(options) WHERE option_name = 'security_invoker');

CREATE OR REPLACE VIEW sightline.site_views AS
SELECT c.oid::regclass AS relation, n.nspname AS schema_name, c.relname AS view_name, c.reloptions AS options
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE c.relkind = 'v' AND c.relpersistence <> 't' AND n.nspname NOT IN ('sightline', 'pg_catalog', 'information_schema');

-- The views that ran as their caller and no longer do, although nobody said so.
CREATE OR REPLACE VIEW sightline.lapsed_views AS
SELECT v.relation FROM sightline.invoker_views JOIN sightline.site_views v USING (schema_name, view_name)
WHERE sightline.invoker_option(v.options) IS NULL;

CREATE OR REPLACE VIEW sightline.view_sources AS
SELECT r.ev_class::regclass AS reader, d.refobjid::regclass AS source
FROM pg_rewrite r
JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid AND d.refclassid = 'pg_class'::regclass
WHERE r.rulename = '_RETURN' AND d.refobjid <> r.ev_class;

-- The relation itself, and all that it reads through any number of views.
CREATE OR REPLACE FUNCTION sightline.relations_behind(relation regclass) RETURNS SETOF regclass
LANGUAGE plpgsql STABLE ROWS 5 AS $$
BEGIN
  RETURN QUERY
  WITH RECURSIVE behind (member) AS (
    SELECT relation
    UNION
    SELECT s.source FROM behind JOIN sightline.view_sources s ON s.reader = behind.member)
  TABLE behind;
END
$$;

CREATE OR REPLACE FUNCTION sightline.holds_protected_rows(relation regclass) RETURNS boolean
LANGUAGE plpgsql STABLE COST 1000 AS $$
BEGIN
  RETURN EXISTS (
    SELECT FROM (
      SELECT relation UNION ALL SELECT sightline.ancestors_of(relation) UNION ALL SELECT sightline.descendants_of(relation)
    ) AS family (member)
    WHERE (sightline.record_of(member)).id IS NOT NULL);
END
$$;

-- Whether a view that this role owns can give its readers rows of the table that their own policies deny them.
CREATE OR REPLACE FUNCTION sightline.bypasses_policies(view_owner oid, relation regclass) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (
    SELECT r.rolsuper OR r.rolbypassrls OR NOT c.relrowsecurity
      OR (pg_has_role(r.oid, c.relowner, 'USAGE') AND NOT c.relforcerowsecurity)
      OR EXISTS (
        SELECT FROM pg_policy p, sightline.applies_to(p.polroles, r.rolname) AS binds_owner
        WHERE p.polrelid = c.oid AND p.polcmd IN ('r', '*') AND NOT sightline.is_kit_policy(p.polname)
          AND CASE WHEN p.polpermissive THEN binds_owner
            ELSE NOT binds_owner AND EXISTS (SELECT FROM unnest(p.polroles) role WHERE sightline.is_kit_grantee(role)) END)
    FROM pg_roles r, pg_class c WHERE r.oid = view_owner AND c.oid = relation);
END
$$;

-- A protected table whose policies this view or materialised view gets round. NULL if there is none.
CREATE OR REPLACE FUNCTION sightline.table_bypassed_by(relation regclass) RETURNS regclass
LANGUAGE plpgsql STABLE AS $$
DECLARE
  state pg_class := (SELECT c FROM pg_class c WHERE c.oid = relation);
BEGIN
  IF state.relkind = 'm' THEN
    RETURN (SELECT min(source::oid) FROM sightline.relations_behind(relation) source WHERE sightline.holds_protected_rows(source));
  END IF;
  RETURN (
    SELECT min(s.source::oid) FROM sightline.view_sources s
    WHERE s.reader = relation AND sightline.invoker_option(state.reloptions) IS NOT TRUE
      AND sightline.holds_protected_rows(s.source) AND sightline.bypasses_policies(state.relowner, s.source));
END
$$;

-- Why the server withholds the view. NULL if it does not.
CREATE OR REPLACE FUNCTION sightline.view_lapse(relation regclass) RETURNS text
LANGUAGE plpgsql STABLE AS $$
#variable_conflict use_variable
BEGIN
  IF NOT EXISTS (SELECT FROM sightline.lapsed_views v WHERE v.relation = relation) THEN
    RETURN NULL;
  END IF;
  RETURN (
    SELECT format('The view %s has lost security_invoker, and would show rows of %s whatever its policies say.', relation, source)
    FROM sightline.table_bypassed_by(relation) source WHERE source IS NOT NULL);
END
$$;

-- Looks at one view, or at all. A name outlasts its view, because a view is often dropped to be made again.
CREATE OR REPLACE FUNCTION sightline.note_views(only_view regclass DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  seen record;
BEGIN
  FOR seen IN
    SELECT v.*, sightline.invoker_option(v.options) AS as_caller, known.view_name IS NOT NULL AS noted
    FROM sightline.site_views v LEFT JOIN sightline.invoker_views known USING (schema_name, view_name)
    WHERE only_view IS NULL OR v.relation = only_view
  LOOP
    IF seen.noted AND NOT seen.as_caller THEN
      DELETE FROM sightline.invoker_views WHERE (schema_name, view_name) = (seen.schema_name, seen.view_name);
    ELSIF seen.as_caller AND NOT seen.noted THEN
      INSERT INTO sightline.invoker_views SELECT seen.schema_name, seen.view_name
      WHERE EXISTS (SELECT FROM sightline.relations_behind(seen.relation) source WHERE sightline.holds_protected_rows(source))
      ON CONFLICT DO NOTHING;
    END IF;
  END LOOP;
END
$$;

-- For the event trigger, after a view was made or altered.
CREATE OR REPLACE FUNCTION sightline.follow_view(relation regclass) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF sightline.view_lapse(relation) IS NOT NULL THEN
    EXECUTE format('ALTER VIEW %s SET (security_invoker)', relation);
    RAISE WARNING 'security_invoker was set again on %, because it reads a protected table.', relation
      USING HINT = 'To let the view read with its owner''s rights, say security_invoker = false.';
  END IF;
  PERFORM sightline.note_views(relation);
END
$$;
