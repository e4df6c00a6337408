# For each layer, the first entry whose role the caller holds in PostgreSQL applies.
# Its first style is the default, and styles that it does not list do not exist for that caller.
# A style is a file NAME.sld in this folder, used only where it is listed here.
# Changes are picked up without a restart.

# layers:
#   "assets:lamps":
#     - { role: sightline_editor, styles: [detailed, points] }
#     - { styles: [points] }
