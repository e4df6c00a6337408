-- Searching the audit, in a time that hardly depends on its size.
--
-- Asked for the newest entries that match, the planner likes to read the whole audit backwards, which is slow
-- if they are old or few. So each query here compares an index's first column by "= ANY" and not "=". That keeps
-- the column in the ORDER BY, which then only that index can give.

-- Internal: this name, and every other that the kit has known the same table by.
CREATE OR REPLACE FUNCTION sightline.names_in_audit(data_set text) RETURNS text[]
LANGUAGE sql STABLE STRICT SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  WITH known AS (
    SELECT format('%I.%I', t.schema_name, t.table_name) COLLATE "default" AS name, t.data_set_id FROM sightline.table_names t)
  SELECT ARRAY(
    SELECT data_set
    UNION
    SELECT other.name FROM known given JOIN known other USING (data_set_id)
    WHERE given.name = data_set AND (SELECT (sightline.readable_data_set(given.data_set_id)).id) IS NOT NULL)
$$;

-- Internal: the lowest and highest id among an agency's entries of the days in a period. An entry bears the
-- time at which its statement began, so ids are not quite in the order of time and each day is looked at.
CREATE OR REPLACE FUNCTION sightline.ids_in_period(
  agency integer, since timestamptz, until timestamptz, OUT lowest bigint, OUT highest bigint
)
LANGUAGE sql STABLE SET TimeZone = 'UTC' AS $$
  WITH RECURSIVE entry AS NOT MATERIALIZED (
    SELECT (e.at AT TIME ZONE 'UTC')::date AS day, e.id FROM sightline.audit e WHERE e.agency_id = agency
  ), first_of_day AS (
    (SELECT * FROM entry e WHERE e.day >= since::date ORDER BY e.day, e.id LIMIT 1)
    UNION ALL
    SELECT next.* FROM first_of_day f, LATERAL (SELECT * FROM entry e WHERE e.day > f.day ORDER BY e.day, e.id LIMIT 1) next
    WHERE f.day < until::date)
  SELECT min(f.id), max((SELECT e.id FROM entry e WHERE e.day <= f.day ORDER BY e.day DESC, e.id DESC LIMIT 1))
  FROM first_of_day f WHERE f.day <= until::date
$$;

-- Internal: each mix of action, login and data set that an agency's entries may have, found by hopping through
-- the index from one to the next. An argument that is not NULL saves the hops for that column.
-- The hops start from '', which for a data set stands for none.
CREATE OR REPLACE FUNCTION sightline.kinds_of_entry(agency integer, only_action text, only_login text, only_data_sets text[])
RETURNS TABLE (action text, login text, data_set text)
LANGUAGE sql STABLE AS $$
  WITH RECURSIVE entry AS NOT MATERIALIZED (
    SELECT e.action COLLATE "C" AS action, e.agency_id, e.login COLLATE "C" AS login, e.data_set COLLATE "C" AS data_set
    FROM sightline.audit e
  ), by_action AS (
    SELECT coalesce(only_action, (SELECT e.action FROM entry e ORDER BY 1 LIMIT 1)) COLLATE "C" AS action
    UNION ALL
    SELECT next.action FROM by_action k, LATERAL (SELECT e.action FROM entry e WHERE e.action > k.action ORDER BY 1 LIMIT 1) next
    WHERE only_action IS NULL
  ), by_login AS (
    SELECT k.action, coalesce(only_login, '') COLLATE "C" AS login FROM by_action k
    UNION ALL
    SELECT k.action, next.login FROM by_login k, LATERAL (
      SELECT e.login FROM entry e WHERE e.action = k.action AND e.agency_id = agency AND e.login > k.login ORDER BY 1 LIMIT 1) next
    WHERE only_login IS NULL
  ), by_data_set AS (
    SELECT k.action, k.login, name COLLATE "C" AS data_set FROM by_login k, unnest(coalesce(only_data_sets, '{""}')) name
    UNION ALL
    SELECT k.action, k.login, next.data_set FROM by_data_set k, LATERAL (
      SELECT e.data_set FROM entry e
      WHERE e.action = k.action AND e.agency_id = agency AND e.login = k.login AND e.data_set > k.data_set ORDER BY 1 LIMIT 1) next
    WHERE only_data_sets IS NULL)
  SELECT k.action, k.login, nullif(k.data_set, '') FROM by_data_set k
$$;

-- Internal: the newest entries of one kind.
CREATE OR REPLACE FUNCTION sightline.newest_of_kind(
  agency integer, of_action text, of_login text, of_data_set text, since timestamptz, until timestamptz,
  lowest bigint, highest bigint, wanted integer
) RETURNS SETOF bigint
LANGUAGE sql STABLE AS $$
  WITH entry AS NOT MATERIALIZED (
    SELECT e.action COLLATE "C" AS action, e.data_set COLLATE "C" AS data_set, e.id FROM sightline.audit e
    WHERE e.action COLLATE "C" = ANY (ARRAY[of_action]) AND e.agency_id = agency AND e.login COLLATE "C" = of_login
      AND e.id BETWEEN lowest AND highest AND e.at >= since AND e.at < until)
  (SELECT e.id FROM entry e WHERE e.data_set = of_data_set COLLATE "C" ORDER BY e.action DESC, e.id DESC LIMIT wanted)
  UNION ALL
  (SELECT e.id FROM entry e WHERE of_data_set IS NULL AND e.data_set IS NULL
   ORDER BY e.action DESC, e.data_set DESC, e.id DESC LIMIT wanted)
$$;

-- Internal. The planner sees through it.
CREATE OR REPLACE FUNCTION sightline.entry_matches(
  e sightline.audit, data_sets text[], login text, action text, since timestamptz, until timestamptz, transaction bigint
) RETURNS boolean
LANGUAGE sql STABLE AS $$
  SELECT (data_sets IS NULL OR e.data_set = ANY (data_sets)) AND (login IS NULL OR e.login = login)
    AND (action IS NULL OR e.action = action) AND e.at >= since AND e.at < until
    AND (transaction IS NULL OR e.transaction = transaction)
$$;

-- Internal: the ids of the newest entries that match, for an admin. Row security would keep the caller
-- from using some of the indexes, so it applies when search_audit reads the entries themselves.
CREATE OR REPLACE FUNCTION sightline.matching_entries(
  data_sets text[], subject text, login text, action text, since timestamptz, until timestamptz, transaction bigint,
  highest bigint, wanted integer
) RETURNS bigint[]
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_custom_plan
SET jit = off SET max_parallel_workers_per_gather = 0 AS $$
#variable_conflict use_variable
DECLARE
  agency integer := sightline.administered_agency('search its audit');
  has_period boolean := since <> '-infinity' OR until <> 'infinity';
  lowest bigint := 0;
BEGIN
  IF has_period THEN
    SELECT period.lowest, least(period.highest, highest) INTO lowest, highest FROM sightline.ids_in_period(agency, since, until) period;
  END IF;
  IF subject IS NOT NULL THEN
    RETURN ARRAY(
      SELECT e.id FROM sightline.audit e
      WHERE e.subject = ANY (ARRAY[subject]) AND e.id BETWEEN lowest AND highest AND e.agency_id = agency
        AND sightline.entry_matches(e, data_sets, login, action, since, until, transaction)
      ORDER BY e.subject USING ~>~, e.id DESC LIMIT wanted);
  ELSIF transaction IS NOT NULL THEN
    RETURN ARRAY(
      SELECT e.id FROM sightline.audit e
      WHERE e.transaction = ANY (ARRAY[transaction]) AND e.id BETWEEN lowest AND highest AND e.agency_id = agency
        AND sightline.entry_matches(e, data_sets, login, action, since, until, NULL)
      ORDER BY e.transaction DESC, e.id DESC LIMIT wanted);
  ELSIF num_nonnulls(data_sets, login, action) = 0 AND NOT has_period THEN
    RETURN ARRAY(
      SELECT e.id FROM sightline.audit e WHERE e.agency_id = ANY (ARRAY[agency]) AND e.id <= highest
      ORDER BY e.agency_id DESC, e.id DESC LIMIT wanted);
  END IF;

  -- Only the kinds with the newest entries of all can have any on this page.
  RETURN ARRAY(
    SELECT newest FROM (
      SELECT k.*, head FROM sightline.kinds_of_entry(agency, action, login, data_sets) k,
        sightline.newest_of_kind(agency, k.action, k.login, k.data_set, since, until, lowest, highest, 1) head
      ORDER BY head DESC LIMIT wanted) k,
      sightline.newest_of_kind(agency, k.action, k.login, k.data_set, since, until, lowest, k.head, wanted) newest
    ORDER BY newest DESC LIMIT wanted);
END
$$;

-- Internal. A mistyped action would find nothing, which reads as "nobody did that".
CREATE OR REPLACE FUNCTION sightline.as_action(written text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT AS $$
DECLARE
  actions text[] := '{insert, update, delete, truncate, undo, restore, share, unshare, publish, unpublish,
    add_user, change_user, remove_user, set_password, merge_agency, remove_agency, prune}';
BEGIN
  IF lower(written) <> ALL (actions) THEN
    RAISE invalid_parameter_value USING MESSAGE =
      format('The audit has no action "%s". Choose from %s.', written, array_to_string(actions, ', '));
  END IF;
  RETURN lower(written);
END
$$;

CREATE OR REPLACE FUNCTION sightline.search_audit(
  data_set text DEFAULT NULL, subject text DEFAULT NULL, login text DEFAULT NULL, action text DEFAULT NULL,
  since timestamptz DEFAULT NULL, until timestamptz DEFAULT NULL, transaction bigint DEFAULT NULL,
  before_entry bigint DEFAULT NULL, max_entries integer DEFAULT 100
) RETURNS SETOF sightline.audit
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_custom_plan AS $$
#variable_conflict use_variable
DECLARE
  layer text[] := regexp_match(data_set, '^([^.:"]+):([^"]+)$');
  data_sets text[] := sightline.names_in_audit(
    CASE WHEN layer IS NULL THEN data_set ELSE format('%I.%I', layer[1], layer[2]) END);
  highest bigint := coalesce(before_entry - 1, 9223372036854775807);
  ids bigint[];
BEGIN
  subject := sightline.as_subject(subject);
  action := sightline.as_action(action);
  since := coalesce(since, '-infinity');
  until := coalesce(until, 'infinity');
  IF sightline.my_role() = 'admin' THEN
    ids := sightline.matching_entries(data_sets, subject, login, action, since, until, transaction, highest, max_entries);
    RETURN QUERY SELECT * FROM sightline.audit e WHERE e.id = ANY (ids) ORDER BY e.id DESC;
  ELSIF NOT row_security_active('sightline.audit') THEN
    -- The DBA reads every agency's entries.
    RETURN QUERY SELECT * FROM sightline.audit e
    WHERE (subject IS NULL OR e.subject = subject) AND e.id <= highest
      AND sightline.entry_matches(e, data_sets, login, action, since, until, transaction)
    ORDER BY e.id DESC LIMIT max_entries;
  END IF;
  -- People sign in with capitals that their login does not have, and search likewise.
  IF NOT FOUND AND login <> lower(login) THEN
    RETURN QUERY SELECT * FROM sightline.search_audit(
      data_set, subject, lower(login), action, since, until, transaction, before_entry, max_entries);
  END IF;
END
$$;
COMMENT ON FUNCTION sightline.search_audit IS 'The newest entries of the audit that match all the filters given.';
