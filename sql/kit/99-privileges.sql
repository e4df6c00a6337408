-- Everything that anyone but the DBA may do with the kit. What the site has granted to roles of its
-- own, such as one for backups, is left alone; doctor reports it if it includes writing.

-- Functions are executable by PUBLIC by default, and a site's ALTER DEFAULT PRIVILEGES may have
-- handed out more, to any role.
DO $$
DECLARE
  grantee text;
  kind text;
BEGIN
  FOR grantee IN
    SELECT unnest('{PUBLIC,sightline_public,sightline_viewer,sightline_editor,sightline_admin}'::text[])
  LOOP
    EXECUTE format('REVOKE ALL ON SCHEMA sightline FROM %s CASCADE', grantee);
    FOREACH kind IN ARRAY ARRAY['FUNCTIONS', 'TABLES', 'SEQUENCES'] LOOP
      EXECUTE format('REVOKE ALL ON ALL %s IN SCHEMA sightline FROM %s CASCADE', kind, grantee);
    END LOOP;
  END LOOP;

  FOR grantee IN
    SELECT DISTINCT sightline.grantee_name(given.grantee) FROM pg_default_acl d, aclexplode(d.defaclacl) given
    WHERE given.grantee <> sightline.kit_owner()
  LOOP
    EXECUTE format('REVOKE ALL ON SCHEMA sightline_guard FROM %s', grantee);
    EXECUTE format('REVOKE ALL ON ALL FUNCTIONS IN SCHEMA sightline FROM %s', grantee);
    EXECUTE format('REVOKE INSERT, UPDATE, DELETE, TRUNCATE, TRIGGER ON ALL TABLES IN SCHEMA sightline FROM %s', grantee);
  END LOOP;
END
$$;

GRANT USAGE ON SCHEMA sightline_guard TO PUBLIC;
GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA sightline_guard TO PUBLIC;

GRANT USAGE ON SCHEMA sightline TO sightline_viewer, sightline_public;

GRANT EXECUTE ON FUNCTION
  sightline.permitted_ids, sightline.permitted_codes, sightline.published_codes,
  sightline.my_agency, sightline.my_agency_id, sightline.my_role,
  sightline.default_owner_code, sightline.default_owner_id, sightline.dba_wants_all_rows,
  sightline.keys_in_boxes, sightline.is_searching
TO sightline_viewer, sightline_public;

-- These check the caller's role in sightline.members themselves, and say why they refuse.
GRANT EXECUTE ON FUNCTION
  sightline.share, sightline.unshare, sightline.publish, sightline.unpublish, sightline.revoke_share,
  sightline.list_shares, sightline.list_data_sets, sightline.list_publications, sightline.list_agencies,
  sightline.list_users, sightline.create_user, sightline.set_role, sightline.set_password,
  sightline.disable_user, sightline.enable_user, sightline.remove_user,
  sightline.change_password, sightline.change_member_password, sightline.store_password, sightline.require_valid_password
TO sightline_viewer;

-- Its policy shows an admin their own agency's entries, and anyone else none.
GRANT SELECT ON sightline.audit TO sightline_viewer;
