-- What the server and doctor ask before they trust a table. Every login must be able to ask, members
-- or not, so these few functions have a schema of their own. They tell nothing of any row.
CREATE SCHEMA IF NOT EXISTS sightline_guard;

CREATE OR REPLACE FUNCTION sightline.is_verified(relation regclass) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
DECLARE
  digest text := sightline.catalogue_digest(relation);
BEGIN
  RETURN EXISTS (SELECT FROM sightline.data_sets d WHERE d.verified = digest);
END
$$;

-- Internal: how a table that has no record and no row security may show protected rows. NULL if it does not.
CREATE OR REPLACE FUNCTION sightline.unrecorded_exposure(relation regclass, OUT cause text, OUT problem text)
LANGUAGE plpgsql STABLE AS $$
#variable_conflict use_variable
BEGIN
  IF NOT EXISTS (
    SELECT FROM pg_class c WHERE c.oid = relation AND c.relkind IN ('r', 'p', 'f') AND c.relpersistence <> 't' AND NOT c.relrowsecurity
  ) THEN
    RETURN;
  ELSIF EXISTS (SELECT FROM pg_inherits i WHERE i.inhrelid = relation OR i.inhparent = relation) THEN
    SELECT family.role, format('%s holds rows of %s without its policies.', relation, relative) INTO cause, problem
    FROM (SELECT 'child', sightline.ancestors_of(relation) UNION ALL SELECT 'parent', sightline.descendants_of(relation))
      AS family (role, relative)
    WHERE (sightline.record_of(relative)).id IS NOT NULL LIMIT 1;
    IF FOUND THEN
      RETURN;
    END IF;
  END IF;

  IF sightline.has_kit_default(relation) THEN
    cause := 'unknown origin';
    problem := format('%s was made from a table that was protected, but is not protected.', relation);
  ELSE
    SELECT 'successor', format('%1$s may be the protected table %2$s, which is gone. If it is, give it that name again. '
      'If it is not, run "sightline unprotect %2$s".', relation, sightline.data_set_name(s.data_set)) INTO cause, problem
    FROM sightline.possible_successors() s WHERE s.successor = relation AND sightline.grants_on(s.successor) <> '{}' LIMIT 1;
  END IF;
END
$$;

-- Internal: why the caller must not read, or edit, this one relation. NULL if they may.
CREATE OR REPLACE FUNCTION sightline.reason_to_withhold(relation regclass, editing boolean) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  state record;
BEGIN
  SELECT c.relkind, c.relrowsecurity, c.relhassubclass, c.reloptions INTO state FROM pg_class c WHERE c.oid = relation;
  IF state.relrowsecurity AND NOT (editing AND state.relhassubclass) THEN
    IF sightline.is_verified(relation) THEN
      RETURN NULL;
    END IF;
  END IF;

  IF state.relkind = 'v' AND sightline.invoker_option(state.reloptions) THEN
    RETURN NULL;
  ELSIF state.relkind NOT IN ('r', 'p') AND sightline.data_set_by_name(relation) IS NOT NULL THEN
    RETURN format('%s has the name of a protected table, but cannot have its policies.', relation);
  ELSIF state.relkind = 'v' THEN
    RETURN sightline.view_lapse(relation);
  ELSIF (sightline.record_of(relation)).id IS NOT NULL THEN
    RETURN (
      SELECT d.problem FROM sightline.current_differences(relation) d
      WHERE (d.withholds = 'reads' OR (editing AND d.withholds = 'edits'))
        AND (d.withheld_from IS NULL OR pg_has_role(sightline.caller_name(), d.withheld_from, 'USAGE'))
      ORDER BY d.aspect <> 'row security' LIMIT 1);
  END IF;
  RETURN (sightline.unrecorded_exposure(relation)).problem;
END
$$;

-- Internal: a login that another database also uses can still log in after it is disabled here.
CREATE OR REPLACE FUNCTION sightline.refuse_disabled_caller() RETURNS void
LANGUAGE plpgsql STABLE AS $$
BEGIN
  IF EXISTS (
    SELECT FROM sightline.members m
    WHERE m.login = sightline.caller_name() AND m.disabled AND m.login_oid = to_regrole(quote_ident(m.login))
  ) THEN
    RAISE invalid_authorization_specification USING MESSAGE = 'This login is disabled.';
  END IF;
END
$$;

-- A table that is locked just now is passed over: require_protection checks it when it is used.
CREATE OR REPLACE FUNCTION sightline_guard.withheld() RETURNS TABLE (relation oid, reason text)
LANGUAGE plpgsql STABLE SECURITY DEFINER
SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET lock_timeout = '20ms' AS $$
DECLARE
  suspect regclass;
  why text;
BEGIN
  PERFORM sightline.refuse_disabled_caller();
  FOR suspect IN
    SELECT sightline.candidate_tables()
    UNION
    SELECT successor FROM sightline.possible_successors()
    UNION
    TABLE sightline.lapsed_views
    UNION
    SELECT member FROM pg_inherits i, unnest(ARRAY[i.inhrelid, i.inhparent]) member
    WHERE has_any_column_privilege(sightline.caller_name(), member, 'SELECT')
  LOOP
    BEGIN
      why := sightline.reason_to_withhold(suspect, false);
    EXCEPTION WHEN lock_not_available THEN
      CONTINUE;
    END;
    CONTINUE WHEN why IS NULL;
    RETURN QUERY
    WITH RECURSIVE affected (oid) AS (
      SELECT suspect::oid
      UNION
      SELECT r.ev_class FROM affected
      JOIN pg_depend d ON d.refclassid = 'pg_class'::regclass AND d.refobjid = affected.oid AND d.classid = 'pg_rewrite'::regclass
      JOIN pg_rewrite r ON r.oid = d.objid
      JOIN pg_class v ON v.oid = r.ev_class AND v.relkind = 'v')
    SELECT affected.oid, why FROM affected;
  END LOOP;
END
$$;
COMMENT ON FUNCTION sightline_guard.withheld IS 'The tables and views that have lost their protection, and the views on them.';

-- Returns the relations with row security that were checked, for require_protection.
CREATE OR REPLACE FUNCTION sightline_guard.check_relations(relations regclass[], editing boolean) RETURNS SETOF regclass
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  position integer := 1;
  relation regclass;
  state record;
  why text;
BEGIN
  PERFORM sightline.refuse_disabled_caller();
  WHILE position <= cardinality(relations) LOOP
    relation := relations[position];
    position := position + 1;
    -- A regclass prints its latest name, and pg_class gives the one in this transaction's snapshot.
    SELECT c.relkind, c.relrowsecurity AND c.relforcerowsecurity AS forced INTO state FROM pg_class c
    WHERE c.oid = relation AND c.relname = (pg_identify_object_as_address(c.tableoid, c.oid, 0)).object_names[2];
    why := CASE WHEN FOUND THEN sightline.reason_to_withhold(relation, editing)
      ELSE format('%s was replaced while this request began.', relation) END;
    IF why IS NOT NULL THEN
      RAISE USING ERRCODE = 'SL001', MESSAGE = why;
    ELSIF state.forced THEN
      RETURN NEXT relation;
    ELSIF state.relkind = 'v' THEN
      relations := relations || ARRAY(
        SELECT DISTINCT d.refobjid::regclass FROM pg_rewrite r
        JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid AND d.refclassid = 'pg_class'::regclass
        WHERE r.ev_class = relation AND d.refobjid <> ALL (relations::oid[]));
    END IF;
  END LOOP;
END
$$;

-- The caller locks the relations first. The snapshot can still be older than that lock, so this also
-- asks, with the caller's own rights, whether row security is in force at this moment.
CREATE OR REPLACE FUNCTION sightline_guard.require_protection(relations regclass[], editing boolean) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  relation regclass;
BEGIN
  FOR relation IN SELECT sightline_guard.check_relations(relations, editing) LOOP
    CONTINUE WHEN row_security_active(relation);
    CONTINUE WHEN (SELECT r.rolsuper OR r.rolbypassrls FROM pg_roles r WHERE r.rolname = current_user);
    RAISE USING ERRCODE = 'SL001', MESSAGE = format('Row level security is switched off on %s.', relation);
  END LOOP;
END
$$;
COMMENT ON FUNCTION sightline_guard.require_protection IS
  'Fails with SQLSTATE SL001 if one of the relations, or a table behind it, has lost its protection.';

CREATE OR REPLACE FUNCTION sightline_guard.findings()
RETURNS TABLE (relation oid, severity text, problem text, fix text, safe boolean)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN QUERY
  SELECT candidate::oid, f.*
  FROM (
    SELECT sightline.candidate_tables() UNION SELECT successor FROM sightline.possible_successors() UNION TABLE sightline.lapsed_views
  ) AS known (candidate)
  LEFT JOIN LATERAL sightline.table_findings(candidate) f ON true
  WHERE f.severity IS NOT NULL OR (sightline.record_of(candidate)).id IS NOT NULL
  ORDER BY candidate::text;
END
$$;
COMMENT ON FUNCTION sightline_guard.findings IS
  'For doctor: each table that the kit knows, with what is wrong with it or else with NULLs.';

CREATE OR REPLACE FUNCTION sightline_guard.require_enabled_caller() RETURNS void
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM sightline.refuse_disabled_caller();
END
$$;
COMMENT ON FUNCTION sightline_guard.require_enabled_caller IS 'Fails if the caller is a member who has been disabled.';

-- The server then skips require_protection for as long as these relations' rows in pg_class, pg_attribute and
-- pg_policy stay as they are. That does not cover a table's partitions or parent, so those always get the full check.
CREATE OR REPLACE FUNCTION sightline_guard.intact_sources(relation regclass) RETURNS oid[]
LANGUAGE plpgsql STABLE SECURITY DEFINER
SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET lock_timeout = '20ms' AS $$
DECLARE
  sources oid[] := ARRAY(
    WITH RECURSIVE source (oid) AS (
      SELECT relation::oid
      UNION
      SELECT d.refobjid FROM source
      JOIN pg_class v ON v.oid = source.oid AND v.relkind = 'v'
      JOIN pg_rewrite r ON r.ev_class = v.oid
      JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid AND d.refclassid = 'pg_class'::regclass)
    TABLE source);
  source regclass;
BEGIN
  FOREACH source IN ARRAY sources LOOP
    IF EXISTS (SELECT FROM pg_class c WHERE c.oid = source AND (c.relhassubclass OR c.relkind = 'p'))
      OR EXISTS (SELECT FROM pg_inherits i WHERE i.inhrelid = source)
    THEN
      RETURN NULL;
    END IF;
    CONTINUE WHEN sightline.is_verified(source);
    IF sightline.reason_to_withhold(source, false) IS NOT NULL THEN
      RETURN NULL;
    ELSIF (sightline.record_of(source)).id IS NOT NULL THEN
      IF EXISTS (SELECT FROM sightline.current_differences(source) d WHERE d.withholds = 'reads') THEN
        RETURN NULL;
      END IF;
    END IF;
  END LOOP;
  RETURN sources;
EXCEPTION WHEN lock_not_available THEN
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION sightline_guard.intact_sources IS
  'The relation and those behind it, if no login has to be kept from reading any of them. Otherwise NULL.';
