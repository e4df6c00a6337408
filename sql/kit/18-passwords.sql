-- The password is a SCRAM verifier or, at a prompt, plain text.
CREATE OR REPLACE FUNCTION sightline.require_valid_password(password text) RETURNS void
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  -- PostgreSQL runs all the iterations of a verifier when it stores one.
  iterations text := substring(password FROM '^SCRAM-SHA-256\$(\d{4,5}):[\w+/=]+\$[\w+/]{43}=:[\w+/]{43}=$');
BEGIN
  IF password ~ '^(SCRAM-SHA-256\$|md5[0-9a-f]{32}$)' AND coalesce(iterations::integer, 0) < 4096 THEN
    RAISE invalid_parameter_value USING MESSAGE = 'A verifier must be SCRAM-SHA-256, with 4096 to 99999 iterations.';
  ELSIF coalesce(length(password), 0) NOT BETWEEN 8 AND 256 THEN
    RAISE invalid_parameter_value USING MESSAGE = 'A password must have from 8 to 256 characters.';
  END IF;
END
$$;

-- Runs with the caller's rights.
CREATE OR REPLACE FUNCTION sightline.store_password(login name, password text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET password_encryption = 'scram-sha-256' AS $$
BEGIN
  PERFORM sightline.require_valid_password(password);
  EXECUTE format('ALTER ROLE %I PASSWORD %L', login, password);
EXCEPTION WHEN OTHERS OR query_canceled THEN
  -- Raised anew, because the context of the original error quotes the statement.
  RAISE USING ERRCODE = SQLSTATE, MESSAGE = SQLERRM;
END
$$;

-- Internal: how pg_hba.conf may check a login over TCP, in the order of its lines, and whether each line
-- covers connections like the caller's. Only a superuser's kit can read that file. Any other knows
-- how the caller was checked, from PostgreSQL 16.
CREATE OR REPLACE FUNCTION sightline.login_methods(login name) RETURNS TABLE (method text, like_caller boolean)
LANGUAGE plpgsql AS $$
DECLARE
  encrypted boolean := (SELECT s.ssl FROM pg_stat_ssl s WHERE s.pid = pg_backend_pid());
BEGIN
  IF has_function_privilege('pg_hba_file_rules()', 'EXECUTE') AND has_table_privilege('pg_hba_file_rules', 'SELECT') THEN
    RETURN QUERY
    SELECT line.auth_method,
      line.type NOT IN ('hostgssenc', CASE WHEN encrypted THEN 'hostnossl' ELSE 'hostssl' END) AND CASE
        WHEN line.netmask IS NULL THEN line.address = 'all'
        WHEN family(line.address::inet) = family(inet_client_addr())
        THEN host(inet_client_addr() & line.netmask::inet) = host(line.address::inet & line.netmask::inet)
        ELSE false END
    FROM pg_hba_file_rules line
    WHERE line.type LIKE 'host%'
      AND EXISTS (
        SELECT FROM unnest(line.database) named
        WHERE CASE WHEN named LIKE '/%' THEN current_database() ~ substr(named, 2) ELSE named IN ('all', current_database()) END)
      AND EXISTS (
        SELECT FROM unnest(line.user_name) named
        WHERE CASE left(named, 1)
          WHEN '/' THEN login ~ substr(named, 2)
          WHEN '+' THEN pg_has_role(login, to_regrole(quote_ident(substr(named, 2))), 'MEMBER')
          ELSE named IN ('all', login) END);
  ELSIF current_setting('server_version_num')::integer >= 160000 THEN
    RETURN QUERY EXECUTE 'SELECT split_part(system_user, '':'', 1), $1 = session_user' USING login;
  END IF;
END
$$;

-- Internal: refuses if a directory and not PostgreSQL checks this login when it comes from where the
-- caller does, and warns if one may check it when it comes from elsewhere.
CREATE OR REPLACE FUNCTION sightline.require_database_password(login name) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  line record;
  directory text;
BEGIN
  FOR line IN SELECT upper(m.method) AS method, m.like_caller FROM sightline.login_methods(login) m LOOP
    IF line.method IN ('LDAP', 'PAM', 'RADIUS') THEN
      IF line.like_caller THEN
        RAISE object_not_in_prerequisite_state USING
          MESSAGE = format('The password of %I is checked by %s, so a new one here would change nothing.', login, line.method);
      END IF;
      directory := line.method;
    END IF;
    EXIT WHEN line.like_caller;
  END LOOP;
  IF directory IS NOT NULL THEN
    RAISE WARNING 'The password of % may be checked by %, which does not learn of the new one.', login, directory;
  END IF;
END
$$;

CREATE OR REPLACE FUNCTION sightline.set_password(login text, password text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  member sightline.live_members := sightline.managed_member(login, 'reset a password');
BEGIN
  -- A rollback would not bring the user's sessions back, so whatever can be checked first is.
  PERFORM sightline.require_valid_password(password);
  PERFORM sightline.require_alterable_login(member.login_oid, 'reset its password');
  PERFORM sightline.require_database_password(member.login);
  PERFORM sightline.end_sessions_and_lock(member, 'reset a password');
  -- Whoever sets a password can log in with it, and would gain those rights.
  IF sightline.has_other_rights(member.login_oid) AND NOT sightline.caller_is_dba() THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('%I has rights from outside the agency, so only the DBA can reset its password.', login);
  END IF;
  PERFORM sightline.store_password(member.login, password);
  INSERT INTO sightline.audit (agency_id, action, subject) VALUES (member.agency_id, 'set_password', login);
END
$$;
COMMENT ON FUNCTION sightline.set_password IS 'Resets a user''s password, and ends their open sessions.';

-- Internal: changes and audits in one step, so that neither can be had without the other.
-- False if the caller is no member, or is a login that the kit's owner may not alter.
CREATE OR REPLACE FUNCTION sightline.change_member_password(password text) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  me sightline.live_members;
BEGIN
  PERFORM FROM sightline.members m WHERE m.login = sightline.caller_name() FOR SHARE;
  PERFORM sightline.refuse_disabled_caller();
  me := sightline.caller();
  IF me.id IS NULL THEN
    RETURN false;
  END IF;
  PERFORM sightline.require_database_password(me.login);
  PERFORM sightline.store_password(me.login, password);
  INSERT INTO sightline.audit (agency_id, action, subject) VALUES (me.agency_id, 'set_password', me.login);
  RETURN true;
EXCEPTION WHEN insufficient_privilege THEN
  RETURN false;
END
$$;

-- PostgreSQL lets every login change its own password.
CREATE OR REPLACE FUNCTION sightline.change_password(password text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF NOT sightline.change_member_password(password) THEN
    PERFORM sightline.store_password(current_user, password);
  END IF;
END
$$;
COMMENT ON FUNCTION sightline.change_password IS 'Changes the caller''s own password.';
