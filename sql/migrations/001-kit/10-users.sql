-- An agency's admin manages its logins. The DBA may call the same functions for any agency.

-- Internal: starts a change to an agency's users, and gives the agency: the admin's own, or for the DBA
-- the one named. Changes to one agency run one at a time, so two admins cannot remove each other at once.
CREATE FUNCTION sightline.begin_user_change(action text, dba_choice integer) RETURNS integer
LANGUAGE plpgsql AS $$
DECLARE
  dba boolean := sightline.caller_is_dba();
  home_id integer := CASE WHEN dba THEN dba_choice ELSE sightline.administered_agency(action) END;
BEGIN
  -- An update and not just a lock, so that a transaction with an older snapshot fails.
  UPDATE sightline.agencies a SET name = a.name WHERE a.id = home_id AND a.xmin <> pg_current_xact_id()::xid;
  -- The caller may have been demoted while waiting.
  RETURN CASE WHEN dba THEN home_id ELSE sightline.administered_agency(action) END;
END
$$;

-- Internal: a login that the caller may manage. Another agency's answers like one that does not exist.
CREATE FUNCTION sightline.managed_member(login text, action text) RETURNS sightline.live_members
LANGUAGE plpgsql AS $$
DECLARE
  home_id integer := sightline.begin_user_change(
    action, (SELECT m.agency_id FROM sightline.live_members m WHERE m.login = managed_member.login));
  member sightline.live_members;
BEGIN
  SELECT * INTO member FROM sightline.live_members m WHERE m.login = managed_member.login AND m.agency_id = home_id;
  IF NOT FOUND THEN
    RAISE undefined_object USING MESSAGE = format('You manage no login named %L.', login);
  END IF;
  IF EXISTS (
    SELECT FROM pg_roles r WHERE r.oid = member.login_oid
      AND (r.rolsuper OR r.rolcreaterole OR r.rolcreatedb OR r.rolreplication OR r.rolbypassrls)
  ) THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('%I has powers over the whole database, so only the DBA can change it, with ALTER ROLE.', login);
  END IF;
  RETURN member;
END
$$;

-- Internal: whether a login has roles, grants or objects that did not come from the kit.
CREATE FUNCTION sightline.has_other_rights(login regrole) RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM pg_shdepend d WHERE d.refclassid = 'pg_authid'::regclass AND d.refobjid = login)
  OR EXISTS (
    SELECT FROM pg_auth_members g WHERE g.member = login
      AND pg_get_userbyid(g.roleid) NOT IN ('sightline_viewer', 'sightline_editor', 'sightline_admin'));

-- Internal: called before a member stops being an active admin.
CREATE FUNCTION sightline.require_other_admin(member sightline.live_members) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF member.role = 'admin' AND NOT member.disabled AND NOT EXISTS (
    SELECT FROM sightline.live_members m JOIN pg_roles r ON r.oid = m.login_oid
    WHERE m.agency_id = member.agency_id AND m.id <> member.id AND m.role = 'admin' AND NOT m.disabled
      AND r.rolcanlogin AND coalesce(r.rolvaliduntil > statement_timestamp(), true)
  ) THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = format('%I is the agency''s only admin. Make another user an admin first.', member.login);
  END IF;
END
$$;

-- Runs with the caller's rights. The password is a SCRAM verifier or, at a prompt, plain text.
CREATE FUNCTION sightline.store_password(login name, password text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET password_encryption = 'scram-sha-256' AS $$
DECLARE
  -- PostgreSQL runs all the iterations of a verifier when it stores one.
  iterations text := substring(password FROM '^SCRAM-SHA-256\$(\d{4,5}):[\w+/=]+\$[\w+/]{43}=:[\w+/]{43}=$');
BEGIN
  IF password ~ '^(SCRAM-SHA-256\$|md5[0-9a-f]{32}$)' AND coalesce(iterations::integer, 0) < 4096 THEN
    RAISE invalid_parameter_value USING MESSAGE = 'A verifier must be SCRAM-SHA-256, with 4096 to 99999 iterations.';
  ELSIF coalesce(length(password), 0) NOT BETWEEN 8 AND 256 THEN
    RAISE invalid_parameter_value USING MESSAGE = 'A password must have from 8 to 256 characters.';
  END IF;
  EXECUTE format('ALTER ROLE %I PASSWORD %L', login, password);
EXCEPTION WHEN OTHERS OR query_canceled THEN
  -- Raised anew, because the context of the original error quotes the statement.
  RAISE USING ERRCODE = SQLSTATE, MESSAGE = SQLERRM;
END
$$;

CREATE FUNCTION sightline.create_user(
  login text, password text, role sightline.member_role DEFAULT 'viewer', agency text DEFAULT NULL
) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  named_id integer := (SELECT a.id FROM sightline.agencies a WHERE a.code = agency);
  home_id integer := sightline.begin_user_change('add a user', named_id);
BEGIN
  IF home_id IS NULL THEN
    IF agency IS NOT NULL THEN PERFORM sightline.require_agency(agency); END IF;
    RAISE invalid_parameter_value USING MESSAGE = 'Name the agency that the user belongs to.';
  ELSIF agency IS NOT NULL AND named_id IS DISTINCT FROM home_id THEN
    RAISE insufficient_privilege USING MESSAGE = 'An admin can add users only to their own agency.';
  ELSIF role IS NULL THEN
    RAISE invalid_parameter_value USING MESSAGE = 'The role must be viewer, editor or admin.';
  ELSIF login IS NULL OR login COLLATE "C" !~ '^[a-z][a-z0-9_.@-]{0,62}$' THEN
    RAISE invalid_parameter_value USING
      MESSAGE = 'A login starts with a letter from a to z, and has up to 63 of a-z, 0-9, "_", ".", "@" and "-".';
  ELSIF login ~ '^(pg_|sightline_|(public|none)$)' OR to_regrole(quote_ident(login)) IS NOT NULL THEN
    RAISE duplicate_object USING MESSAGE = format('The name %L is taken.', login);
  END IF;
  EXECUTE format('CREATE ROLE %I LOGIN INHERIT', login);
  PERFORM sightline.store_password(login::name, password);
  PERFORM sightline.enrol(login, (SELECT a.code FROM sightline.agencies a WHERE a.id = home_id), role);
  UPDATE sightline.members m SET made_by_kit = true WHERE m.login = create_user.login;
END
$$;
COMMENT ON FUNCTION sightline.create_user IS 'Creates a PostgreSQL login as a member of the caller''s agency.';

CREATE FUNCTION sightline.set_role(login text, role sightline.member_role) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  member sightline.live_members := sightline.managed_member(login, 'change a user''s role');
BEGIN
  IF role IS NULL THEN
    RAISE invalid_parameter_value USING MESSAGE = 'The role must be viewer, editor or admin.';
  ELSIF role <> 'admin' THEN
    PERFORM sightline.require_other_admin(member);
  END IF;
  UPDATE sightline.members m SET role = set_role.role WHERE m.id = member.id;
  PERFORM sightline.assign_group_role(member.login_oid, role);
END
$$;
COMMENT ON FUNCTION sightline.set_role IS 'Makes a user a viewer, an editor or an admin.';

CREATE FUNCTION sightline.set_password(login text, password text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  member sightline.live_members := sightline.managed_member(login, 'reset a password');
BEGIN
  -- Whoever sets a password can log in with it, and would gain those rights.
  IF sightline.has_other_rights(member.login_oid) AND NOT sightline.caller_is_dba() THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('%I has rights from outside the agency, so only the DBA can reset its password.', login);
  END IF;
  PERFORM sightline.store_password(member.login, password);
  INSERT INTO sightline.audit (agency_id, action, subject) VALUES (member.agency_id, 'set_password', login);
END
$$;
COMMENT ON FUNCTION sightline.set_password IS 'Resets a user''s password.';

CREATE FUNCTION sightline.record_own_password_change() RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  INSERT INTO sightline.audit (agency_id, action, subject)
  SELECT me.agency_id, 'set_password', me.login FROM sightline.caller() me WHERE me.id IS NOT NULL
$$;

-- No definer rights are needed: PostgreSQL lets every login change its own password.
CREATE FUNCTION sightline.change_password(password text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM sightline.store_password(current_user, password);
  PERFORM sightline.record_own_password_change();
END
$$;
COMMENT ON FUNCTION sightline.change_password IS 'Changes the caller''s own password.';

CREATE FUNCTION sightline.disable_user(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  member sightline.live_members := sightline.managed_member(login, 'disable a user');
BEGIN
  -- Locked already. Marking the DBA's lock as the agency's own would let enable_user lift it.
  IF NOT (SELECT r.rolcanlogin FROM pg_roles r WHERE r.oid = member.login_oid) THEN
    RETURN;
  END IF;
  PERFORM sightline.require_other_admin(member);
  UPDATE sightline.members m SET disabled = true WHERE m.id = member.id;
  EXECUTE format('ALTER ROLE %s NOLOGIN', member.login_oid);
END
$$;
COMMENT ON FUNCTION sightline.disable_user IS 'Locks a user out, open sessions included. Their shares are kept.';

CREATE FUNCTION sightline.enable_user(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  member sightline.live_members := sightline.managed_member(login, 'enable a user');
BEGIN
  IF member.disabled OR sightline.caller_is_dba() THEN
    UPDATE sightline.members m SET disabled = false WHERE m.id = member.id;
    EXECUTE format('ALTER ROLE %s LOGIN', member.login_oid);
  ELSIF NOT (SELECT r.rolcanlogin FROM pg_roles r WHERE r.oid = member.login_oid) THEN
    RAISE insufficient_privilege USING MESSAGE = format('%I was locked by the DBA, who alone can undo that.', login);
  END IF;
END
$$;
COMMENT ON FUNCTION sightline.enable_user IS 'Lets a disabled user log in again.';

CREATE FUNCTION sightline.remove_user(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  member sightline.live_members := sightline.managed_member(login, 'remove a user');
  held regrole := 'sightline_' || member.role;
BEGIN
  PERFORM sightline.require_other_admin(member);
  IF member.login IN (sightline.caller_name(), session_user) THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = 'You cannot remove your own login. Ask another admin.';
  END IF;
  DELETE FROM sightline.members m WHERE m.id = member.id;
  IF sightline.has_other_rights(member.login_oid) THEN
    EXECUTE format('REVOKE %s FROM %s', held, member.login_oid);
    -- Owning a temporary table is enough to get here, and must not keep the door open.
    IF member.made_by_kit THEN
      EXECUTE format('ALTER ROLE %s NOLOGIN', member.login_oid);
    END IF;
  ELSE
    EXECUTE format('DROP ROLE %s', member.login_oid);
  END IF;
END
$$;
COMMENT ON FUNCTION sightline.remove_user IS
  'Removes a user and the shares made to them. The login is dropped, unless it has rights from elsewhere.';

CREATE FUNCTION sightline.list_users()
RETURNS TABLE (login text, agency text, role sightline.member_role, disabled boolean)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  only_id integer := CASE WHEN NOT sightline.caller_is_dba() THEN sightline.administered_agency('list its users') END;
BEGIN
  RETURN QUERY
  SELECT m.login::text COLLATE "default", a.code, m.role, m.disabled OR NOT r.rolcanlogin
  FROM sightline.live_members m
  JOIN sightline.agencies a ON a.id = m.agency_id
  JOIN pg_roles r ON r.oid = m.login_oid
  WHERE only_id IS NULL OR m.agency_id = only_id
  ORDER BY a.code, m.login;
END
$$;
COMMENT ON FUNCTION sightline.list_users IS 'The users of the admin''s agency, or for the DBA of every agency.';
