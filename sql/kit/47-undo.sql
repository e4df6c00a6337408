-- Undo and restore. Only the reading and writing of the audit has the kit's rights.

-- Internal: the running transaction's entries after this one.
CREATE OR REPLACE FUNCTION sightline.entries_made(after_entry bigint, OUT entries bigint, OUT last_entry bigint)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_custom_plan AS $$
DECLARE
  running bigint := sightline.current_transaction();
BEGIN
  SELECT count(*), coalesce(max(e.id), 0) INTO entries, last_entry
  FROM sightline.audit e WHERE e.transaction = running AND e.id > after_entry;
END
$$;

-- Internal: whether an update is what a foreign key does to a record that refers to a deleted or renumbered one.
CREATE OR REPLACE FUNCTION sightline.lost_reference(data_set uuid, before jsonb, after jsonb) RETURNS boolean
LANGUAGE sql STABLE AS $$
  SELECT EXISTS (
    SELECT FROM pg_constraint fk JOIN pg_attribute a ON a.attrelid = fk.conrelid AND a.attnum = ANY (fk.conkey)
    WHERE fk.conrelid = (SELECT sightline.table_of(data_set)) AND fk.contype = 'f' AND before -> a.attname <> after -> a.attname
      AND (after -> a.attname = 'null' OR 'd' IN (fk.confdeltype, fk.confupdtype)))
$$;

-- Internal: enters in the audit that the transaction's entries after after_entry took back these edits.
-- Anyone can call it, so it states only what it finds in the audit: how many of the edits' records were
-- written, and any column that got a value which its record did not have before those edits.
-- It refuses if a cascade has reached other records, which the caller may be unable to see.
CREATE OR REPLACE FUNCTION sightline.enter_undo(edits bigint[], whole_transaction boolean, after_entry bigint) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_custom_plan AS $$
#variable_conflict use_variable
DECLARE
  reach record := sightline.caller_reach();
  running bigint := sightline.current_transaction();
  first_edit sightline.audit := (SELECT e FROM sightline.audit e WHERE e.id = (SELECT min(id) FROM unnest(edits) id));
  cascaded boolean;
BEGIN
  IF (reach.is_dba OR first_edit.login = reach.login OR (reach.is_admin AND first_edit.agency_id = reach.agency_id)) IS NOT TRUE THEN
    RETURN;
  END IF;
  WITH undone AS (
    SELECT e.data_set_id, key, array_agg(e.before) AS befores
    FROM sightline.all_edits e, LATERAL (VALUES (e.subject), (e.former_subject)) AS had (key)
    WHERE e.id = ANY (edits) AND key IS NOT NULL AND (NOT whole_transaction OR e.transaction = first_edit.transaction)
      AND (reach.is_dba OR e.login = reach.login OR (reach.is_admin AND e.agency_id = reach.agency_id))
    GROUP BY e.data_set_id, key
  ), made AS MATERIALIZED (
    SELECT e.id, e.agency_id, e.data_set, e.data_set_id, e.subject, u.key = e.subject AS is_planned,
      u.key IS NULL AND (e.action = 'delete'
        OR (e.action = 'update' AND sightline.lost_reference(e.data_set_id, e.before, e.after))) AS is_cascade,
      CASE WHEN u.key IS NOT NULL AND e.after IS NOT NULL AND (e.after = ANY (u.befores)) IS NOT TRUE THEN ARRAY(
        SELECT value.key FROM jsonb_each(e.after) value
        WHERE value.value IS DISTINCT FROM e.before -> value.key
          AND NOT EXISTS (SELECT FROM unnest(u.befores) earlier WHERE earlier -> value.key = value.value)) END AS other_columns
    FROM (
      SELECT * FROM sightline.audit e
      WHERE e.transaction = running AND e.id > after_entry AND e.action IN ('insert', 'update', 'delete')) e
    -- The statistics know nothing of the new entries, and only a full join can never be a nested loop.
    FULL JOIN undone u ON u.data_set_id = e.data_set_id AND u.key = e.subject
  ), entered AS (
    INSERT INTO sightline.audit (agency_id, action, transaction, data_set, data_set_id, subject, before, after)
    SELECT m.agency_id, CASE WHEN whole_transaction THEN 'undo' ELSE 'restore' END, running, m.data_set, m.data_set_id,
      CASE WHEN NOT whole_transaction THEN min(m.subject) END,
      CASE WHEN whole_transaction THEN jsonb_build_object('transaction', first_edit.transaction)
        ELSE jsonb_build_object('entry', first_edit.id) END,
      jsonb_strip_nulls(jsonb_build_object('first_entry', min(m.id), 'records', count(DISTINCT m.subject COLLATE "C"),
        'other_values_in', jsonb_agg(DISTINCT name) FILTER (WHERE name IS NOT NULL)))
    FROM made m LEFT JOIN unnest(m.other_columns) name ON true
    WHERE m.is_planned GROUP BY m.agency_id, m.data_set, m.data_set_id ORDER BY min(m.id))
  SELECT EXISTS (SELECT FROM made m WHERE m.is_cascade) INTO cascaded;
  IF cascaded THEN
    PERFORM sightline.refuse_undo('Other records refer to one that would be removed, and would be deleted or changed with it.');
  END IF;
END
$$;

-- Internal: writes the changes at once if it can, and otherwise step by step. True if it took the steps.
CREATE OR REPLACE FUNCTION sightline.write_or_replay(changes sightline.change[], steps sightline.change[], tangled boolean) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  -- Each takes some milliseconds.
  max_steps CONSTANT integer := 2000;
BEGIN
  IF NOT tangled THEN
    BEGIN
      PERFORM sightline.write_changes(changes);
      RETURN false;
    EXCEPTION WHEN integrity_constraint_violation OR insufficient_privilege OR raise_exception
      OR triggered_data_change_violation OR feature_not_supported
    THEN
      IF cardinality(steps) NOT BETWEEN 2 AND max_steps THEN
        RAISE;
      END IF;
    END;
  ELSIF cardinality(steps) > max_steps THEN
    RAISE program_limit_exceeded USING MESSAGE = format(
      'These edits changed keys that they also used otherwise, so they must be undone one by one, and there are more than %s.', max_steps);
  END IF;
  PERFORM sightline.replay_steps(steps);
  RETURN true;
END
$$;

-- Internal: all that undo and restore have in common. The transaction is NULL for a restore.
CREATE OR REPLACE FUNCTION sightline.take_back(steps sightline.change[], edits bigint[], transaction bigint, rounded boolean)
RETURNS SETOF sightline.undo_counts
LANGUAGE plpgsql SET jit = off AS $$
DECLARE
  tables regclass[] := ARRAY(SELECT sightline.tables_in(steps));
  tangled boolean := sightline.are_tangled(steps);
  after_entry bigint := (sightline.entries_made(0)).last_entry;
  changes sightline.change[];
  edited regclass;
  touched_before bigint := (SELECT sum(touched) FROM sightline.unaudited_dependents(tables));
  all_records boolean;
BEGIN
  FOREACH edited IN ARRAY tables LOOP
    -- The lock keeps the table as the guard finds it.
    EXECUTE format('SELECT FROM %s LIMIT 0', edited);
    PERFORM sightline.require_key(edited, steps);
  END LOOP;
  PERFORM sightline_guard.require_protection(tables, true);
  changes := sightline.net_changes(steps, tangled);
  FOREACH edited IN ARRAY tables LOOP
    PERFORM sightline.require_room(edited, changes), sightline.require_unchanged(edited, changes, transaction, rounded),
      sightline.require_free_keys(edited, changes);
  END LOOP;

  all_records := sightline.write_or_replay(changes, steps, tangled);
  all_records := all_records OR (sightline.entries_made(after_entry)).entries > cardinality(changes);
  PERFORM sightline.mend_records(relation, changes, rounded, all_records) FROM unnest(tables) relation;
  IF touched_before IS NOT NULL AND EXISTS (SELECT FROM unnest(changes) c WHERE c.wanted IS NULL) AND (
    NOT current_setting('track_counts')::boolean OR touched_before < (SELECT sum(touched) FROM sightline.unaudited_dependents(tables)))
  THEN
    PERFORM sightline.refuse_undo(
      'Rows of a table that is not protected refer to a record that would be removed, and would be lost with it.');
  END IF;
  PERFORM sightline.enter_undo(edits, transaction IS NOT NULL, after_entry);
  FOR edited IN
    SELECT DISTINCT dependent FROM sightline.unaudited_dependents(
      ARRAY(SELECT DISTINCT c.relation FROM unnest(changes) c WHERE c.expected IS NULL))
    WHERE has_any_column_privilege(dependent, 'SELECT')
  LOOP
    RAISE WARNING '% is not protected, so any rows that were deleted or changed there with these records stay as they are.',
      sightline.full_name(edited);
  END LOOP;

  RETURN QUERY
  SELECT c.relation, count(*) FILTER (WHERE c.expected IS NULL), count(*) FILTER (WHERE c.expected IS NOT NULL AND c.wanted IS NOT NULL),
    count(*) FILTER (WHERE c.wanted IS NULL)
  FROM unnest(changes) c GROUP BY c.relation ORDER BY sightline.full_name(c.relation);
EXCEPTION
  WHEN unique_violation OR exclusion_violation THEN
    PERFORM sightline.refuse_undo(format('A key or another value that must be unique is taken: %s.', SQLERRM));
  WHEN integrity_constraint_violation OR feature_not_supported OR generated_always OR triggered_data_change_violation THEN
    PERFORM sightline.refuse_undo(format('The database does not accept the records as they were: %s.', SQLERRM));
  WHEN data_exception OR internal_error THEN
    PERFORM sightline.refuse_undo(format('The table can no longer hold the earlier values: %s.', SQLERRM));
  WHEN insufficient_privilege THEN
    RAISE insufficient_privilege USING MESSAGE = format('You may not make these changes: %s. Nothing was changed.', rtrim(SQLERRM, '.'));
END
$$;

CREATE OR REPLACE FUNCTION sightline.require_editor(action text) RETURNS void
LANGUAGE plpgsql STABLE AS $$
BEGIN
  IF NOT (SELECT reach.is_dba OR reach.login IS NOT NULL FROM sightline.caller_reach() reach) THEN
    RAISE insufficient_privilege USING MESSAGE = format('Only an editor or an admin can %s.', action);
  END IF;
END
$$;

-- To an admin, a transaction is its edits of the agency's records: whether it made others is not theirs to know.
-- Whoever made it knows, and is refused if part of it is now beyond them, unless they ask for their agency's part.
--
-- Any other plan than a generic one would hold a copy of the arrays that are passed around.
CREATE OR REPLACE FUNCTION sightline.undo(transaction bigint, own_agency_only boolean DEFAULT false)
RETURNS SETOF sightline.undo_counts
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  edits sightline.edit[];
  ids bigint[];
  steps sightline.change[];
BEGIN
  PERFORM sightline.require_editor('undo edits');
  edits := ARRAY(
    SELECT e FROM sightline.find_edits(transaction => transaction) e
    WHERE own_agency_only IS NOT TRUE OR e.agency_id = (SELECT sightline.my_agency_id()));
  ids := ARRAY(SELECT e.id FROM unnest(edits) e WHERE e.id IS NOT NULL);
  IF cardinality(ids) = 0 THEN
    RAISE undefined_object USING
      MESSAGE = format('There is no transaction %s among the edits that you can see.', coalesce(transaction::text, 'NULL'));
  ELSIF cardinality(ids) < cardinality(edits) THEN
    RAISE insufficient_privilege USING MESSAGE = 'You may no longer read some of the records that you edited in this transaction. '
      'Ask their agency''s admin to undo it, or undo it for your own agency only. Nothing was changed.';
  END IF;
  steps := sightline.reverse_edits(edits);
  edits := NULL;
  RETURN QUERY SELECT * FROM sightline.take_back(steps, ids, transaction, false);
END
$$;
COMMENT ON FUNCTION sightline.undo IS 'Takes back the edits of one transaction, or none of them, with the caller''s own rights.';

-- Internal: a record's edits from one entry through a later one, oldest first.
CREATE OR REPLACE FUNCTION sightline.edits_between(entry bigint, through bigint) RETURNS sightline.edit[]
LANGUAGE plpgsql AS $$
DECLARE
  first_edit sightline.edit := (SELECT e FROM sightline.find_edits(entry => entry) e WHERE e.action <> 'truncate');
  edits sightline.edit[] := ARRAY[first_edit];
BEGIN
  IF first_edit.id IS NULL THEN
    RAISE undefined_object USING MESSAGE = format('There is no entry %s among the edits that you can see.', coalesce(entry::text, 'NULL'));
  ELSIF through <> entry THEN
    edits := ARRAY(
      SELECT e FROM sightline.edits_of_record(first_edit.data_set_id, first_edit.last_subject) e
      WHERE e.id BETWEEN entry AND through
        AND (e.subject <> first_edit.subject OR sightline.keys_differ(
          coalesce(e.after, e.before), coalesce(first_edit.after, first_edit.before),
          sightline.record_key_of((sightline.readable_data_set(e.data_set_id)).relation)) IS NOT TRUE)
      ORDER BY e.id);
    IF edits[cardinality(edits)].id IS DISTINCT FROM through THEN
      RAISE undefined_object USING MESSAGE = format('There is no entry %s after entry %s in this record''s history.', through, entry);
    END IF;
  END IF;
  RETURN edits;
END
$$;

CREATE OR REPLACE FUNCTION sightline.restore(entry bigint, through bigint DEFAULT NULL) RETURNS SETOF sightline.undo_counts
LANGUAGE plpgsql AS $$
DECLARE
  edits sightline.edit[];
  steps sightline.change[];
  step sightline.change;
  whole sightline.change;
  later_image jsonb;
  sees_all boolean;
BEGIN
  PERFORM sightline.require_editor('restore a record');
  edits := sightline.edits_between(entry, through);
  sees_all := (SELECT r.is_dba OR (r.is_admin AND r.agency_id = edits[1].agency_id) FROM sightline.caller_reach() r);
  steps := sightline.reverse_edits(edits);
  whole := steps[1];
  whole.wanted := whole.expected;
  later_image := whole.expected;
  -- Only the columns that an edit changed go back, so one that was added or converted since stays as it is.
  FOREACH step IN ARRAY steps LOOP
    IF NOT sees_all AND ((later_image IS NULL) <> (step.expected IS NULL)
      OR EXISTS (SELECT FROM jsonb_each(step.expected) value WHERE later_image -> value.key <> value.value))
    THEN
      PERFORM sightline.refuse_undo('Someone else has changed the record between these edits of yours. Ask the agency''s admin.');
    END IF;
    later_image := step.wanted;
    whole.wanted := CASE WHEN num_nulls(step.expected, step.wanted, whole.wanted) > 0 THEN step.wanted ELSE whole.wanted || (
      SELECT coalesce(jsonb_object_agg(value.key, value.value), '{}') FROM jsonb_each(step.wanted) value
      WHERE sightline.images_differ(value.value, step.expected -> value.key)) END;
  END LOOP;
  whole.former_subject := nullif(coalesce(step.former_subject, step.subject), whole.subject);

  IF whole.expected IS NOT NULL OR whole.wanted IS NOT NULL THEN
    RETURN QUERY SELECT * FROM sightline.take_back(
      ARRAY[whole], ARRAY(SELECT e.id FROM unnest(edits) e), NULL, rounded => edits[1].transaction IS NULL);
  END IF;
  IF edits[1].transaction IS NULL AND EXISTS (
    SELECT FROM sightline.stored_columns(whole.relation) a JOIN pg_type t ON t.oid = a.atttypid AND t.typname IN ('geometry', 'geography')
    WHERE whole.wanted ->> a.attname IS NOT NULL AND whole.wanted -> a.attname IS DISTINCT FROM whole.expected -> a.attname)
  THEN
    RAISE WARNING 'Entry % holds coordinates to 15 decimal places, and they were restored so.', entry;
  END IF;
END
$$;
COMMENT ON FUNCTION sightline.restore IS
  'Puts a record back as it was before an entry. It must be as that entry left it, or else as the entry "through" did.';
