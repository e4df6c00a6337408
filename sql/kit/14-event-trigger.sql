-- After DDL, closes any table that should be protected and is not. Only a superuser can install this.
-- It never fails a statement and makes no object that a restore will make later, so pg_restore,
-- pg_upgrade and ogr2ogr run as they would without it.

-- Internal: row security with no policy shows nobody a row. An owner who does not bypass it is
-- exempted, so that they can still load the table.
CREATE OR REPLACE FUNCTION sightline.close_table(relation regclass, recorded sightline.data_sets) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  state pg_class := (SELECT c FROM pg_class c WHERE c.oid = relation);
  has_policy boolean := coalesce(sightline.data_set_in_policy(relation) = recorded.id, false);
  bypasses boolean := (SELECT r.rolsuper OR r.rolbypassrls FROM pg_roles r WHERE r.rolname = sightline.caller_name());
  stray boolean := sightline.is_stray(relation, recorded.id);
  grantee text;
BEGIN
  IF stray AND sightline.grants_on(relation) = '{}' THEN
    RETURN;
  END IF;
  IF NOT state.relrowsecurity THEN
    EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', relation);
    RAISE WARNING '%', format(CASE
      WHEN has_policy THEN 'Row level security was switched on again, because %s is protected.'
      WHEN stray THEN '%s was closed to members and the public, because it stems from a protected table.'
      ELSE '%s should be protected, and is closed to members and the public until it is.' END, relation)
      USING HINT = 'When you have finished, run "sightline doctor --fix".';
  END IF;
  IF state.relforcerowsecurity AND NOT bypasses AND NOT (has_policy AND state.relrowsecurity) THEN
    EXECUTE format('ALTER TABLE %s NO FORCE ROW LEVEL SECURITY', relation);
  END IF;
  IF has_policy OR sightline.is_recorded_table(relation, recorded) THEN
    RETURN;
  END IF;

  -- What row security does not stop.
  FOR grantee IN
    SELECT DISTINCT split_part(key, ' ', 1) FROM jsonb_object_keys(sightline.grants_on(relation)) key
    WHERE key ~ ' (TRUNCATE|TRIGGER)$' OR EXISTS (SELECT FROM sightline.policies_of(relation) WHERE widens)
  LOOP
    EXECUTE format('REVOKE ALL ON %s FROM %s CASCADE', relation, grantee);
  END LOOP;
END
$$;

-- Internal: all that the event trigger does for one table.
CREATE OR REPLACE FUNCTION sightline.follow_change(relation regclass, command text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  recorded sightline.data_sets := sightline.record_of(relation);
  -- Every script from pg_dump switches this off.
  restoring boolean := NOT current_setting('check_function_bodies')::boolean;
  has_policy boolean := coalesce(sightline.data_set_in_policy(relation) = recorded.id, false);
  wanted sightline.data_sets;
  problem text;
BEGIN
  IF recorded.id IS NULL THEN
    RETURN;
  END IF;
  PERFORM sightline.close_table(relation, recorded);
  wanted := sightline.amended_record(relation, recorded, false);
  -- Default privileges open each new partition, and a restore opens those of a closed table.
  IF NOT has_policy OR command IN ('CREATE TABLE', 'ALTER TABLE') THEN
    PERFORM sightline.run_all(ARRAY(SELECT d.repair FROM sightline.grant_differences(relation, wanted) d
      WHERE d.aspect = 'descendant' AND NOT (has_policy AND sightline.has_all_truncate_triggers(relation))));
  END IF;
  IF NOT has_policy THEN
    RETURN;
  END IF;

  PERFORM sightline.remember_name(relation, recorded.id);
  IF restoring THEN
    IF command = 'CREATE POLICY' THEN
      EXECUTE format('ALTER TABLE %s FORCE ROW LEVEL SECURITY', relation);
    END IF;
  ELSIF sightline.table_of(recorded.id) = relation THEN
    IF command IN ('CREATE TABLE', 'ALTER TABLE') AND NOT sightline.has_all_truncate_triggers(relation) THEN
      PERFORM sightline.run_all(ARRAY(SELECT d.repair FROM sightline.trigger_differences(relation, wanted) d));
    END IF;
    EXECUTE sightline.record_statement(wanted);
    IF sightline.is_recorded_table(relation, recorded) THEN
      PERFORM sightline.verify(relation, recorded.id);
    END IF;
    SELECT string_agg(d.problem, ' ') INTO problem FROM sightline.differences(relation, wanted) d
    WHERE d.severity = 'leak' AND command ~ 'GRANT|POLICY';
    IF problem IS NOT NULL THEN
      RAISE WARNING '%', problem USING HINT = 'Run "sightline doctor".';
    END IF;
  END IF;
END
$$;

-- Internal: false while the table has a descendant that the kit has not seen yet.
CREATE OR REPLACE FUNCTION sightline.has_all_truncate_triggers(relation regclass) RETURNS boolean
LANGUAGE sql STABLE
RETURN NOT EXISTS (
  SELECT FROM sightline.descendants_of(relation) part JOIN pg_class c ON c.oid = part AND c.relkind <> 'f'
  WHERE NOT EXISTS (SELECT FROM pg_trigger t WHERE t.tgrelid = part AND t.tgname = 'sightline_audit_truncate'));

CREATE OR REPLACE FUNCTION sightline.after_ddl() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
  touched regclass[];
  relation regclass;
BEGIN
  IF sightline.is_on('repairing') THEN
    RETURN;
  END IF;
  touched := ARRAY(
    SELECT coalesce(p.polrelid, c.objid) FROM pg_event_trigger_ddl_commands() c
    LEFT JOIN pg_policy p ON c.classid = 'pg_policy'::regclass AND p.oid = c.objid
    WHERE c.classid IN ('pg_class'::regclass, 'pg_policy'::regclass) AND c.schema_name IS DISTINCT FROM 'pg_temp');
  touched := touched || ARRAY(SELECT sightline.ancestors_of(each) FROM unnest(touched) each);
  -- PostgreSQL does not say which tables these commands were about. A restore has many GRANTs,
  -- and they can open only a table that has no policy, or its descendants.
  IF TG_TAG IN ('GRANT', 'REVOKE', 'ALTER SCHEMA') THEN
    touched := ARRAY(
      SELECT candidate FROM sightline.candidate_tables() candidate JOIN pg_class c ON c.oid = candidate
      WHERE pg_has_role(sightline.caller_name(), c.relowner, 'MEMBER') AND CASE
        WHEN NOT current_setting('check_function_bodies')::boolean THEN sightline.data_set_in_policy(candidate) IS NULL
        ELSE TG_TAG = 'ALTER SCHEMA' OR c.relhassubclass OR NOT sightline.is_verified(candidate) END);
  END IF;

  PERFORM sightline.switch('repairing', true);
  FOR relation IN SELECT DISTINCT unnest(touched) LOOP
    BEGIN
      PERFORM sightline.follow_change(relation, CASE WHEN TG_TAG ~ '^(CREATE TABLE|SELECT INTO)' THEN 'CREATE TABLE' ELSE TG_TAG END);
    EXCEPTION WHEN OTHERS THEN
      RAISE WARNING 'The protection of % could not be checked: %.', relation, SQLERRM USING HINT = 'Run "sightline doctor".';
    END;
  END LOOP;
  PERFORM sightline.switch('repairing', false);
END
$$;

CREATE OR REPLACE FUNCTION sightline.install_event_trigger() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  DROP EVENT TRIGGER IF EXISTS sightline_after_ddl;
  CREATE EVENT TRIGGER sightline_after_ddl ON ddl_command_end
  WHEN TAG IN ('CREATE TABLE', 'CREATE TABLE AS', 'SELECT INTO', 'ALTER TABLE', 'CREATE SCHEMA', 'ALTER SCHEMA',
    'CREATE POLICY', 'ALTER POLICY', 'GRANT', 'REVOKE')
  EXECUTE FUNCTION sightline.after_ddl();
END
$$;
