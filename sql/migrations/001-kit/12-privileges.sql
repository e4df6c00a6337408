-- Everything that anyone but the DBA may do in this schema.

-- Functions are executable by PUBLIC by default, and a site's ALTER DEFAULT PRIVILEGES may have
-- handed out more, to any role. Whoever could write these tables would count as the DBA.
DO $$
DECLARE
  grantee text;
  kind text;
BEGIN
  FOR grantee IN
    SELECT 'PUBLIC'
    UNION
    SELECT given.grantee::regrole::text FROM pg_default_acl d, aclexplode(d.defaclacl) given
    WHERE given.grantee <> 0 AND pg_get_userbyid(given.grantee) <> current_user
  LOOP
    EXECUTE format('REVOKE ALL ON SCHEMA sightline FROM %s', grantee);
    FOREACH kind IN ARRAY ARRAY['FUNCTIONS', 'TABLES', 'SEQUENCES'] LOOP
      EXECUTE format('REVOKE ALL ON ALL %s IN SCHEMA sightline FROM %s', kind, grantee);
    END LOOP;
  END LOOP;
END
$$;

GRANT USAGE ON SCHEMA sightline TO sightline_viewer, sightline_public;

GRANT EXECUTE ON FUNCTION
  sightline.permitted_ids, sightline.permitted_codes, sightline.published_codes,
  sightline.my_agency, sightline.my_agency_id, sightline.my_role
TO sightline_viewer, sightline_public;

-- These check the caller's role in sightline.members themselves, and say why they refuse.
GRANT EXECUTE ON FUNCTION
  sightline.share, sightline.unshare, sightline.publish, sightline.unpublish, sightline.revoke_share,
  sightline.list_shares, sightline.list_data_sets, sightline.list_agencies, sightline.list_users,
  sightline.create_user, sightline.set_role, sightline.set_password, sightline.disable_user,
  sightline.enable_user, sightline.remove_user,
  sightline.change_password, sightline.store_password, sightline.record_own_password_change
TO sightline_viewer;

-- Its policy shows an admin their own agency's entries, and anyone else none.
GRANT SELECT ON sightline.audit TO sightline_viewer;
