-- Objects of 001-kit that sql/kit/ no longer has, or has in another shape.
DROP FUNCTION
  sightline.require_data_set, sightline.data_set_name, sightline.edited_rows_query, sightline.audit_statements,
  sightline.policy_statements, sightline.grant_statements, sightline.begin_user_change,
  sightline.record_own_password_change, sightline.protect, sightline.protect_statements;
DROP VIEW sightline.live_data_sets;
