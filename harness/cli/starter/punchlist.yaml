# Punchlist's config. Every key is optional, and flags win over it.
# `punchlist schema` prints a JSON Schema of all keys, for your editor.

# The hosts to check, as ssh takes them. --host replaces the list.
# hosts: [admin@web1.example.com]
# sudo: true

# Or named groups, for `Given the "web" hosts`.
# inventory:
#   web:
#     hosts: [web1.example.com, web2.example.com]
#     user: admin

# Features use these as ${var.ssh_port}.
vars:
  ssh_port: 22

# Your team's own words, each a list of existing steps.
# phrases:
#   the web tier is healthy:
#     - the service "nginx" should be running
#     - port 80 should be listening

# What `punchlist run --env production` changes.
# environments:
#   production:
#     hosts: [admin@www.example.com]
