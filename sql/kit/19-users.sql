-- An agency's admin manages its logins. The DBA may call the same functions for any agency.

-- Internal: a login that the caller may manage. Another agency's answers like one that does not exist.
CREATE OR REPLACE FUNCTION sightline.managed_member(login text, action text) RETURNS sightline.live_members
LANGUAGE plpgsql AS $$
DECLARE
  home_id integer := CASE WHEN NOT sightline.caller_is_dba() THEN sightline.administered_agency(action) END;
  member sightline.live_members;
BEGIN
  -- Unlike the table of members, roles are not read from the transaction's snapshot.
  IF home_id IS NOT NULL AND NOT pg_has_role(sightline.caller_name(), 'sightline_admin', 'MEMBER') THEN
    RAISE insufficient_privilege USING MESSAGE = format('Only an agency''s admin can %s.', action);
  END IF;
  SELECT * INTO member FROM sightline.live_members m
  WHERE m.login = managed_member.login AND m.agency_id = coalesce(home_id, m.agency_id);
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

-- Internal: locks the caller's row and the member's, and gives the member as they are after any wait.
CREATE OR REPLACE FUNCTION sightline.lock_member(member sightline.live_members, action text) RETURNS sightline.live_members
LANGUAGE plpgsql AS $$
BEGIN
  IF NOT sightline.caller_is_dba() THEN
    PERFORM sightline.act_as_admin(action);
  END IF;
  PERFORM FROM sightline.members m WHERE m.id = member.id FOR NO KEY UPDATE;
  RETURN sightline.managed_member(member.login, action);
END
$$;

-- Internal: called before a member stops being an active admin. The lock keeps the other one an
-- admin until the commit, so two cannot step down at once.
CREATE OR REPLACE FUNCTION sightline.require_other_admin(member sightline.live_members) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF member.role <> 'admin' OR member.disabled THEN
    RETURN;
  END IF;
  PERFORM FROM sightline.members m JOIN pg_roles r ON r.oid = m.login_oid AND r.rolname = m.login
  WHERE m.agency_id = member.agency_id AND m.id <> member.id AND m.role = 'admin' AND NOT m.disabled
    AND r.rolcanlogin AND coalesce(r.rolvaliduntil > statement_timestamp(), true)
  ORDER BY m.login = sightline.caller_name() DESC LIMIT 1 FOR SHARE OF m;
  IF NOT FOUND THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = format('%I is the agency''s only admin. Make another user an admin first.', member.login);
  END IF;
END
$$;

CREATE OR REPLACE FUNCTION sightline.create_user(
  login text, password text, role sightline.member_role DEFAULT 'viewer', agency text DEFAULT NULL
) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  named_id integer := sightline.find_agency(agency);
  home_id integer := CASE WHEN sightline.caller_is_dba() THEN named_id ELSE sightline.act_as_admin('add a user') END;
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

CREATE OR REPLACE FUNCTION sightline.set_role(login text, role sightline.member_role) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  action CONSTANT text := 'change a user''s role';
  member sightline.live_members := sightline.lock_member(sightline.managed_member(login, action), action);
BEGIN
  IF role IS NULL THEN
    RAISE invalid_parameter_value USING MESSAGE = 'The role must be viewer, editor or admin.';
  ELSIF role <> 'admin' THEN
    PERFORM sightline.require_other_admin(member);
  END IF;
  IF role > member.role AND NOT pg_has_role(member.login_oid, 'sightline_' || role, 'USAGE') THEN
    PERFORM sightline.require_own_login(member.login_oid, 'raise its role');
  END IF;
  UPDATE sightline.members m SET role = set_role.role WHERE m.id = member.id;
  PERFORM sightline.assign_group_role(member.login_oid, CASE WHEN NOT member.disabled THEN role END);
END
$$;
COMMENT ON FUNCTION sightline.set_role IS 'Makes a user a viewer, an editor or an admin.';

-- Internal: ends what the login itself can do, for a member who is disabled or removed.
CREATE OR REPLACE FUNCTION sightline.revoke_login_rights(member sightline.live_members, forbid_login boolean) RETURNS void
LANGUAGE plpgsql SET lock_timeout = '1s' AS $$
BEGIN
  IF NOT sightline.may_change_login(member.login_oid) THEN
    RAISE WARNING '% is also used in another database, so its login was left as it is.', member.login
      USING HINT = 'It has lost this database''s protected records.';
    RETURN;
  END IF;
  IF forbid_login AND sightline.can_alter(member.login_oid) THEN
    EXECUTE format('ALTER ROLE %s NOLOGIN', member.login_oid);
  ELSIF forbid_login THEN
    RAISE WARNING '% can still log in to PostgreSQL, because the kit''s owner may not alter it.', member.login
      USING HINT = 'It has lost this database''s protected records.';
  END IF;
  BEGIN
    PERFORM sightline.assign_group_role(member.login_oid, NULL);
  -- From PostgreSQL 16 anyone's uncommitted grant of the same role makes this wait.
  EXCEPTION WHEN lock_not_available OR insufficient_privilege THEN
    RAISE WARNING '% keeps its group role until the DBA runs "sightline doctor --fix".', member.login;
  END;
END
$$;

CREATE OR REPLACE FUNCTION sightline.disable_user(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  member sightline.live_members := sightline.managed_member(login, 'disable a user');
BEGIN
  -- An admin who disables someone else remains an admin, so only disabling oneself needs the check. The DBA can lock out a sole admin who has left.
  IF member.login = sightline.caller_name() AND NOT sightline.caller_is_dba() THEN
    PERFORM sightline.require_other_admin(member);
  END IF;
  PERFORM sightline.end_sessions_and_lock(member, 'disable a user');
  -- A login that was already NOLOGIN outside the kit counts as disabled by the DBA.
  UPDATE sightline.members m SET disabled = true, disabled_by_dba = m.disabled_by_dba OR sightline.caller_is_dba()
    OR (NOT m.disabled AND NOT (SELECT r.rolcanlogin FROM pg_roles r WHERE r.oid = m.login_oid))
  WHERE m.id = member.id;
  PERFORM sightline.revoke_login_rights(member, true);
END
$$;
COMMENT ON FUNCTION sightline.disable_user IS 'Locks a user out, and ends their open sessions. Their shares are kept.';

CREATE OR REPLACE FUNCTION sightline.enable_user(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  member sightline.live_members := sightline.lock_member(sightline.managed_member(login, 'enable a user'), 'enable a user');
  can_log_in boolean := (SELECT r.rolcanlogin FROM pg_roles r WHERE r.oid = member.login_oid);
BEGIN
  IF NOT sightline.caller_is_dba() AND (member.disabled_by_dba OR NOT (member.disabled OR can_log_in)) THEN
    RAISE insufficient_privilege USING MESSAGE = format('%I was locked by the DBA, who alone can undo that.', login);
  END IF;
  IF NOT can_log_in THEN
    PERFORM sightline.require_alterable_login(member.login_oid, 'let it log in again');
    EXECUTE format('ALTER ROLE %s LOGIN', member.login_oid);
  END IF;
  UPDATE sightline.members m SET disabled = false, disabled_by_dba = false WHERE m.id = member.id;
  PERFORM sightline.assign_group_role(member.login_oid, member.role);
  IF (SELECT r.rolvaliduntil < now() FROM pg_roles r WHERE r.oid = member.login_oid) THEN
    RAISE WARNING '% still cannot log in, because its password has expired. The DBA can lift that with: ALTER ROLE % VALID UNTIL ''infinity''',
      quote_ident(login), member.login_oid::regrole;
  END IF;
END
$$;
COMMENT ON FUNCTION sightline.enable_user IS 'Lets a disabled user log in again.';

-- Internal: ends a membership whose login has been seized, and drops the login if nothing else needs it.
CREATE OR REPLACE FUNCTION sightline.drop_member(member sightline.live_members) RETURNS void
LANGUAGE plpgsql SET lock_timeout = '2s' AS $$
BEGIN
  DELETE FROM sightline.members m WHERE m.id = member.id;
  IF sightline.may_change_login(member.login_oid) AND NOT sightline.has_other_rights(member.login_oid) THEN
    BEGIN
      EXECUTE format('DROP ROLE %s', member.login_oid);
      RETURN;
    -- Owning a large object is enough to get here, and must not keep the door open.
    EXCEPTION WHEN dependent_objects_still_exist OR lock_not_available OR insufficient_privilege THEN
      NULL;
    END;
  END IF;
  BEGIN
    PERFORM sightline.set_database_membership(member.login_oid, false);
  EXCEPTION WHEN lock_not_available OR insufficient_privilege THEN
    NULL; -- The mark gives no rights, and the next migrate clears it.
  END;
  PERFORM sightline.revoke_login_rights(member, member.made_by_kit);
END
$$;

CREATE OR REPLACE FUNCTION sightline.remove_user(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  member sightline.live_members := sightline.managed_member(login, 'remove a user');
BEGIN
  IF member.login IN (sightline.caller_name(), session_user) THEN
    PERFORM sightline.require_other_admin(member);
    RAISE object_not_in_prerequisite_state USING MESSAGE = 'You cannot remove your own login. Ask another admin.';
  END IF;
  -- An admin who gets this far is the other admin. The DBA is refused before any session is ended.
  IF sightline.caller_is_dba() THEN
    PERFORM sightline.require_other_admin(member);
  END IF;
  PERFORM sightline.end_sessions_and_lock(member, 'remove a user');
  PERFORM sightline.drop_member(member);
END
$$;
COMMENT ON FUNCTION sightline.remove_user IS
  'Removes a user and the shares made to them. The login is dropped, unless it has rights from elsewhere.';

CREATE OR REPLACE FUNCTION sightline.list_users()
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
