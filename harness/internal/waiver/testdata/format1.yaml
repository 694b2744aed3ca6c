format: 1
waivers:
  - scenario: Logs are private
    target: web-*
    reason: The café's log shipper reads them
    expires: 2030-01-31
  - tag: "@cis"
    resource: "012345678901"
    reason: Being rebuilt
    expires: 2030-06-15
