# The first entry whose role the caller holds in PostgreSQL applies. Its first style is the
# default; styles that it does not list do not exist for that caller. See docs/dba/styling.md.
layers:
  "traffic:signals":
    - { role: sightline_editor, styles: [maintenance, ownership, public] }
    - { role: sightline_viewer, styles: [ownership, public] }
    - { styles: [public] }
  "traffic:signal_details":
    - { role: sightline_editor, styles: [maintenance, ownership, public] }
    - { role: sightline_viewer, styles: [ownership, public] }
    - { styles: [public] }
  "traffic:corridors":
    - { role: sightline_viewer, styles: [corridors, corridor_ownership] }
    - { styles: [corridors] }
  "reference:land": [{ styles: [land] }]
  "reference:water": [{ styles: [water] }]
  "reference:parks": [{ styles: [parks] }]
  "reference:streets": [{ styles: [streets] }]
  "reference:places": [{ styles: [places] }]
