CREATE TABLE sightline.search_secret (secret text NOT NULL);
CREATE UNIQUE INDEX one_search_secret ON sightline.search_secret ((true));
COMMENT ON TABLE sightline.search_secret IS 'By this, the policy sightline_search knows a statement of keys_in_boxes.';

INSERT INTO sightline.search_secret VALUES (gen_random_uuid());
