-- Internal: a member's login, which belongs to the whole cluster and not to this database.

-- Each database keeps its members in a role of its own, and grants that role something harmless.
-- The grant shows in the shared catalogue pg_shdepend, and comes along into a copy of the database.
-- A grant to each login would do the same, but would make DROP ROLE fail.
CREATE OR REPLACE FUNCTION sightline.databases_granting(role oid) RETURNS SETOF name
LANGUAGE sql STABLE AS $$
  SELECT db.datname FROM pg_shdepend d JOIN pg_database db ON db.oid = d.dbid
  WHERE d.refclassid = 'pg_authid'::regclass AND d.refobjid = role AND db.datname <> current_database()
    -- Left out is what a login can make for itself anywhere, such as a temporary table.
    AND d.classid NOT IN ('pg_largeobject'::regclass, 'pg_default_acl'::regclass)
    AND (d.deptype = 'a'
      OR (d.deptype = 'o' AND NOT EXISTS (SELECT FROM pg_stat_activity s WHERE s.usesysid = role AND s.datid = db.oid)))
$$;

CREATE OR REPLACE FUNCTION sightline.other_databases(login regrole) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT string_agg(DISTINCT quote_ident(database), ', ')
  FROM (
    SELECT login::oid
    UNION ALL
    SELECT g.roleid FROM pg_auth_members g WHERE g.member = login AND pg_get_userbyid(g.roleid) LIKE 'sightline\_db\_%'
  ) AS held (role), sightline.databases_granting(held.role) database
$$;
COMMENT ON FUNCTION sightline.other_databases IS 'The other databases of the cluster that use a login, or NULL.';

-- A login that another database uses too is changed only by a DBA who has SET sightline.everywhere = on.
CREATE OR REPLACE FUNCTION sightline.may_change_login(login regrole) RETURNS boolean
LANGUAGE sql STABLE
RETURN sightline.other_databases(login) IS NULL OR (sightline.is_on('everywhere') AND sightline.caller_is_dba());

CREATE OR REPLACE FUNCTION sightline.require_own_login(login regrole, action text) RETURNS void
LANGUAGE plpgsql STABLE AS $$
BEGIN
  IF sightline.may_change_login(login) THEN
    RETURN;
  ELSIF sightline.caller_is_dba() THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = format('%s is also used in the database %s, and to %s would change it there too.',
        login, sightline.other_databases(login), action),
      HINT = 'If that is what you want, use --everywhere, or in SQL: SET LOCAL sightline.everywhere = on.';
  END IF;
  RAISE insufficient_privilege USING MESSAGE = format('%s is also used in another database, so only the DBA can %s.', login, action);
END
$$;

CREATE OR REPLACE FUNCTION sightline.can_grant(role regrole) RETURNS boolean
LANGUAGE sql STABLE
RETURN pg_has_role(role, 'MEMBER WITH ADMIN OPTION')
  OR (current_setting('server_version_num')::integer < 160000
    AND (SELECT r.rolcreaterole FROM pg_roles r WHERE r.rolname = current_user));

CREATE OR REPLACE FUNCTION sightline.can_alter(login regrole) RETURNS boolean
LANGUAGE sql STABLE
RETURN sightline.can_grant(login) AND (SELECT r.rolsuper OR r.rolcreaterole FROM pg_roles r WHERE r.rolname = current_user);

-- Refuses a change that is nothing without ALTER ROLE.
CREATE OR REPLACE FUNCTION sightline.require_alterable_login(login regrole, action text) RETURNS void
LANGUAGE plpgsql STABLE AS $$
BEGIN
  PERFORM sightline.require_own_login(login, action);
  IF NOT sightline.can_alter(login) THEN
    RAISE insufficient_privilege USING MESSAGE = format('The kit''s owner may not alter %s, and so cannot %s.', login, action),
      HINT = format('%I needs CREATEROLE and, from PostgreSQL 16, ADMIN OPTION on that login.', current_user);
  END IF;
END
$$;

-- This database's role, with all of its members in it. If a copy of the database has the same role,
-- this one starts a new role and leaves the old one to the copy.
CREATE OR REPLACE FUNCTION sightline.login_group() RETURNS regrole
LANGUAGE plpgsql AS $$
DECLARE
  held regrole := (SELECT to_regrole(quote_ident(g.name)) FROM sightline.login_group g);
  fresh name := 'sightline_db_' || left(replace(gen_random_uuid()::text, '-', ''), 12);
  login regrole;
BEGIN
  IF held IS NOT NULL AND sightline.can_grant(held) AND NOT EXISTS (SELECT FROM sightline.databases_granting(held)) THEN
    RETURN held;
  END IF;
  UPDATE sightline.login_group g SET name = fresh WHERE to_regrole(quote_ident(g.name)) IS NOT DISTINCT FROM held;
  IF NOT FOUND THEN
    -- Another transaction has just done the same.
    RETURN (SELECT quote_ident(g.name) FROM sightline.login_group g);
  END IF;
  EXECUTE format('CREATE ROLE %I NOLOGIN', fresh);
  EXECUTE format('COMMENT ON ROLE %I IS %L', fresh, 'Sightline: the members of one database.');
  EXECUTE format('GRANT USAGE ON SCHEMA sightline_guard TO %I', fresh);
  IF held IS NOT NULL THEN
    EXECUTE format('REVOKE USAGE ON SCHEMA sightline_guard FROM %s', held);
  END IF;
  FOR login IN SELECT m.login_oid FROM sightline.live_members m LOOP
    EXECUTE format('GRANT %I TO %s', fresh, login);
  END LOOP;
  RETURN quote_ident(fresh);
END
$$;

-- Puts a login into this database's role, or takes it out.
CREATE OR REPLACE FUNCTION sightline.set_database_membership(login regrole, is_member boolean) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  own regrole := sightline.login_group();
BEGIN
  IF is_member <> EXISTS (SELECT FROM pg_auth_members g WHERE g.roleid = own AND g.member = login) THEN
    EXECUTE format(CASE WHEN is_member THEN 'GRANT %s TO %s' ELSE 'REVOKE %s FROM %s' END, own, login);
  END IF;
END
$$;

-- For migrate, which also runs after a restore: makes this database's role hold exactly its members.
CREATE OR REPLACE FUNCTION sightline.sync_database_membership() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  own regrole;
BEGIN
  IF NOT EXISTS (TABLE sightline.live_members) AND (SELECT g.name IS NULL FROM sightline.login_group g) THEN
    RETURN;
  END IF;
  own := sightline.login_group();
  EXECUTE format('GRANT USAGE ON SCHEMA sightline_guard TO %s', own);
  PERFORM sightline.set_database_membership(coalesce(m.login_oid::oid, g.member), m.id IS NOT NULL)
  FROM sightline.live_members m
  FULL JOIN (SELECT member FROM pg_auth_members WHERE roleid = own AND NOT admin_option) g ON g.member = m.login_oid
  WHERE m.id IS NULL OR g.member IS NULL;
END
$$;

-- Leaves a login with exactly one of the three member group roles, or with none for NULL.
-- A role that the login may need in another database is not taken away.
CREATE OR REPLACE FUNCTION sightline.assign_group_role(login regrole, role sightline.member_role) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  wanted regrole := 'sightline_' || role;
  held record;
BEGIN
  FOR held IN
    SELECT g.roleid::regrole AS role, g.grantor::regrole FROM pg_auth_members g
    WHERE g.member = login AND g.roleid IS DISTINCT FROM wanted
      AND g.roleid::regrole = ANY ('{sightline_viewer,sightline_editor,sightline_admin}'::regrole[])
  LOOP
    IF NOT sightline.may_change_login(login) THEN
      CONTINUE WHEN pg_has_role(wanted, held.role, 'USAGE');
      RAISE WARNING '% is also used in another database, so it keeps the role %.', login, held.role
        USING HINT = 'That gives no right to this database''s protected tables.';
    ELSIF current_setting('server_version_num')::integer < 160000 THEN
      EXECUTE format('REVOKE %s FROM %s', held.role, login);
    -- From PostgreSQL 16 a membership can be revoked only in the name of whoever granted it.
    ELSIF pg_has_role(held.grantor, 'USAGE') THEN
      EXECUTE format('REVOKE %s FROM %s GRANTED BY %s', held.role, login, held.grantor);
    ELSE
      RAISE WARNING '% keeps the role %, which only % can revoke.', login, held.role, held.grantor
        USING HINT = 'It gives no right to a protected table. The DBA''s "sightline doctor" has the statement.';
    END IF;
  END LOOP;
  IF wanted IS NULL THEN
    RETURN;
  ELSIF sightline.can_grant(wanted) THEN
    -- Even beside a higher role that had to stay, or revoking that later would leave none.
    IF NOT EXISTS (SELECT FROM pg_auth_members g WHERE g.member = login AND g.roleid = wanted)
      OR NOT pg_has_role(login, wanted, 'USAGE')
    THEN
      EXECUTE format('GRANT %s TO %s', wanted, login);
    END IF;
  ELSIF NOT pg_has_role(login, wanted, 'USAGE') THEN
    RAISE insufficient_privilege USING MESSAGE = format('The kit''s owner may not grant %s.', wanted),
      HINT = format('A superuser must run: GRANT sightline_viewer, sightline_editor, sightline_admin TO %I WITH ADMIN OPTION;', current_user);
  END IF;
END
$$;

-- Whether a login has roles, grants or objects that did not come from the kit. What any login can
-- make for itself does not count, or a user could shield themselves from a reset.
CREATE OR REPLACE FUNCTION sightline.has_other_rights(login regrole) RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (
    SELECT FROM pg_shdepend d WHERE d.refclassid = 'pg_authid'::regclass AND d.refobjid = login
      AND d.classid NOT IN ('pg_largeobject'::regclass, 'pg_default_acl'::regclass))
  OR EXISTS (
    SELECT FROM pg_auth_members g WHERE g.member = login
      AND pg_get_userbyid(g.roleid) !~ '^sightline_(viewer|editor|admin|db_\w+)$');

-- Ends the login's sessions, here or in all databases, except the caller's own. Returns their
-- process ids, or NULL if the kit's owner may not end them.
CREATE OR REPLACE FUNCTION sightline.end_sessions(login regrole, everywhere boolean) RETURNS integer[]
LANGUAGE plpgsql SET client_min_messages = error AS $$
DECLARE
  sessions integer[];
BEGIN
  PERFORM pg_stat_clear_snapshot();
  sessions := ARRAY(
    SELECT s.pid FROM pg_stat_activity s
    WHERE s.usesysid = login AND s.pid <> pg_backend_pid() AND (everywhere OR s.datname = current_database()));
  IF sessions = '{}' THEN
    RETURN sessions;
  END IF;
  -- Whoever administers a login can become a member of it, and may then signal its sessions.
  -- The error at the end of the block takes that membership back. A dropped login can have no members.
  BEGIN
    IF NOT (pg_has_role(login, 'USAGE') OR pg_has_role('pg_signal_backend', 'USAGE'))
      AND EXISTS (SELECT FROM pg_roles r WHERE r.oid = login)
    THEN
      EXECUTE format('GRANT %s TO %I %s', login, current_user,
        CASE WHEN current_setting('server_version_num')::integer >= 160000 THEN 'WITH INHERIT TRUE' END);
    END IF;
    PERFORM pg_terminate_backend(pid) FROM unnest(sessions) pid;
    RAISE SQLSTATE 'SL000';
  EXCEPTION
    WHEN SQLSTATE 'SL000' THEN RETURN sessions;
    WHEN insufficient_privilege OR invalid_grant_operation OR undefined_object OR lock_not_available THEN RETURN NULL;
  END;
END
$$;

-- Takes a member's login out of their hands until the caller commits. Their sessions go first,
-- since an open transaction of theirs may hold the locks. They can log in again until the commit,
-- hence the retries here and the trigger below.
CREATE OR REPLACE FUNCTION sightline.end_sessions_and_lock(member sightline.live_members, action text) RETURNS void
LANGUAGE plpgsql SET lock_timeout = '250ms' AS $$
DECLARE
  everywhere boolean := sightline.may_change_login(member.login_oid);
  ended integer[] := '{}';
BEGIN
  FOR attempt IN 1..40 LOOP
    ended := ended || sightline.end_sessions(member.login_oid, everywhere);
    BEGIN
      PERFORM sightline.lock_member(member, action);
      -- This changes nothing, but locks the role against its own ALTER ROLE.
      IF everywhere AND sightline.can_alter(member.login_oid) THEN
        EXECUTE format('ALTER ROLE %s', member.login_oid);
      END IF;
      EXIT;
    -- PostgreSQL reports a role that was altered meanwhile as an internal error.
    EXCEPTION WHEN lock_not_available OR internal_error THEN
      IF attempt = 40 THEN
        RAISE object_not_in_prerequisite_state USING
          MESSAGE = format('An open transaction is changing %I. Try again when it has ended.', member.login);
      END IF;
    END;
  END LOOP;
  UPDATE sightline.members m SET locked_out_at = clock_timestamp() WHERE m.id = member.id;

  -- A session's temporary tables go only as it exits.
  FOR attempt IN 1..200 LOOP
    PERFORM pg_stat_clear_snapshot();
    EXIT WHEN NOT EXISTS (SELECT FROM pg_stat_activity s WHERE s.pid = ANY (ended));
    PERFORM pg_sleep(0.01);
  END LOOP;
END
$$;

CREATE OR REPLACE FUNCTION sightline.end_sessions_at_commit() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF sightline.end_sessions(NEW.login_oid, sightline.may_change_login(NEW.login_oid)) IS NULL THEN
    RAISE WARNING 'The open database sessions of % could not be ended.', NEW.login
      USING HINT = 'Ask the DBA to end them with pg_terminate_backend.';
  END IF;
  RETURN NULL;
END
$$;

DO $$
BEGIN
  CREATE CONSTRAINT TRIGGER end_sessions AFTER UPDATE OF locked_out_at ON sightline.members
  INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION sightline.end_sessions_at_commit();
EXCEPTION WHEN duplicate_object THEN
  NULL; -- A constraint trigger cannot be replaced, and dropping it would wait for every reader.
END
$$;
