all:
  hosts:
    jump.example.com:2222:
  vars:
    tier: any
  children:
    spare:
    prod:
      vars: {tier: prod, ansible_user: admin}
      children:
        db:
          hosts:
            db-a: {ansible_host: "2001:db8::1", zones: [a, b]}
        web:
          vars: {tier: front, ansible_user: deploy, motd: from the inventory}
          hosts:
            web[01:02]:
            web02: {motd: "its own # text"}
