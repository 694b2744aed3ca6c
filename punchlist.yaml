# yaml-language-server: $schema=docs/punchlist.schema.json

# With no host, the example features check a built-in sandbox. Leave this out of your own config.
sandbox: true

# What the features expect of a real host: Debian's nginx. The sandbox has values of its own.
vars:
  process: nginx
  port: 80
  config: /etc/nginx/nginx.conf
