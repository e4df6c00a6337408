-- Everything that anyone but the DBA may do in this schema.

-- Functions are executable by PUBLIC by default, and a site's ALTER DEFAULT PRIVILEGES may have
-- handed out more.
REVOKE ALL ON ALL FUNCTIONS IN SCHEMA sightline FROM PUBLIC, sightline_public, sightline_viewer,
  sightline_editor, sightline_admin;
REVOKE ALL ON ALL TABLES IN SCHEMA sightline FROM PUBLIC, sightline_public, sightline_viewer,
  sightline_editor, sightline_admin;

GRANT USAGE ON SCHEMA sightline TO sightline_viewer, sightline_public;

GRANT EXECUTE ON FUNCTION
  sightline.permitted_ids, sightline.permitted_codes, sightline.published_codes,
  sightline.my_agency, sightline.my_agency_id, sightline.my_role
TO sightline_viewer, sightline_public;

-- These check the caller's role in sightline.members themselves, and say why they refuse.
GRANT EXECUTE ON FUNCTION
  sightline.share, sightline.unshare, sightline.publish, sightline.unpublish, sightline.list_shares
TO sightline_viewer;
