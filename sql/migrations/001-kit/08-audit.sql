-- Who changed what. Triggers write it, so changes made at a SQL prompt are in it too.

-- It holds names and no foreign keys: an entry must outlive the login, share or table that it is about.
CREATE TABLE sightline.audit (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  at timestamptz NOT NULL DEFAULT statement_timestamp(),
  login text NOT NULL DEFAULT sightline.caller_name(),
  agency_id integer,
  action text NOT NULL,
  data_set text,
  subject text,
  before jsonb,
  after jsonb
);
CREATE INDEX ON sightline.audit (agency_id, id);
COMMENT ON TABLE sightline.audit IS 'Changes to each agency''s shares, users and records. Append-only.';
COMMENT ON COLUMN sightline.audit.login IS 'Who made the change.';
COMMENT ON COLUMN sightline.audit.agency_id IS 'Whose share, user or record it was.';
COMMENT ON COLUMN sightline.audit.subject IS 'The recipient of a share, the login of a user, or the key of a record.';

ALTER TABLE sightline.audit ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_agency ON sightline.audit FOR SELECT TO sightline_viewer
USING (agency_id = (SELECT sightline.my_agency_id() WHERE sightline.my_role() = 'admin'));

CREATE FUNCTION sightline.refuse_audit_change() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RAISE insufficient_privilege USING MESSAGE = 'The audit is append-only.';
END
$$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON sightline.audit
EXECUTE FUNCTION sightline.refuse_audit_change();

CREATE FUNCTION sightline.data_set_name(id uuid) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
RETURN (SELECT d.relation::text FROM sightline.data_sets d WHERE d.id = data_set_name.id);

CREATE FUNCTION sightline.audit_share() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC' AS $$
DECLARE
  share sightline.shares := coalesce(NEW, OLD);
  identity CONSTANT text[] := '{id,owner_id,to_member_id,to_agency_id,data_set_id}';
BEGIN
  INSERT INTO sightline.audit (agency_id, action, data_set, subject, before, after) VALUES (
    share.owner_id,
    CASE TG_OP WHEN 'DELETE' THEN 'unshare' ELSE 'share' END,
    sightline.data_set_name(share.data_set_id),
    coalesce(
      (SELECT m.login::text FROM sightline.members m WHERE m.id = share.to_member_id),
      (SELECT 'agency ' || a.code FROM sightline.agencies a WHERE a.id = share.to_agency_id)),
    to_jsonb(OLD) - identity,
    to_jsonb(NEW) - identity);
  RETURN NULL;
END
$$;
CREATE TRIGGER audit AFTER INSERT OR UPDATE OR DELETE ON sightline.shares
FOR EACH ROW EXECUTE FUNCTION sightline.audit_share();

CREATE FUNCTION sightline.audit_publication() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  publication sightline.publications := coalesce(NEW, OLD);
BEGIN
  INSERT INTO sightline.audit (agency_id, action, data_set) VALUES (
    publication.owner_id,
    CASE TG_OP WHEN 'DELETE' THEN 'unpublish' ELSE 'publish' END,
    sightline.data_set_name(publication.data_set_id));
  RETURN NULL;
END
$$;
CREATE TRIGGER audit AFTER INSERT OR DELETE ON sightline.publications
FOR EACH ROW EXECUTE FUNCTION sightline.audit_publication();

CREATE FUNCTION sightline.audit_member() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  member sightline.members := coalesce(NEW, OLD);
  identity CONSTANT text[] := '{id,login_oid,login,agency_id,made_by_kit}';
BEGIN
  -- Ahead of the cascade, while the entries for these shares can still name their recipient.
  DELETE FROM sightline.shares s WHERE TG_OP = 'DELETE' AND s.to_member_id = OLD.id;
  INSERT INTO sightline.audit (agency_id, action, subject, before, after) VALUES (
    member.agency_id,
    CASE TG_OP WHEN 'INSERT' THEN 'add_user' WHEN 'UPDATE' THEN 'change_user' ELSE 'remove_user' END,
    member.login,
    to_jsonb(OLD) - identity,
    to_jsonb(NEW) - identity);
  RETURN member;
END
$$;
CREATE TRIGGER audit_addition AFTER INSERT ON sightline.members
FOR EACH ROW EXECUTE FUNCTION sightline.audit_member();
CREATE TRIGGER audit_change AFTER UPDATE ON sightline.members
FOR EACH ROW WHEN (OLD.role <> NEW.role OR OLD.disabled <> NEW.disabled OR OLD.agency_id <> NEW.agency_id)
EXECUTE FUNCTION sightline.audit_member();
CREATE TRIGGER audit_removal BEFORE DELETE ON sightline.members
FOR EACH ROW EXECUTE FUNCTION sightline.audit_member();
