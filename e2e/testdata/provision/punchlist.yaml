# Copied beside the folders of fixtures/ before it runs.
ssm: [/shop]

provision:
  - terraform:
      dir: terraform
      vars: {lab_dir: "${var.lab_dir}", lab_scripts: "${var.lab_scripts}"}
      idempotent: true
  - name: puppet
    command:
      up: puppet/apply
      env:
        ADDRESS: ${output.address}
        HOST_KEY: ${output.host_key}
        SSH_KEY: ${output.ssh_key}
        CREDENTIAL: ${output.shop_credential}:${var.pepper}
  - cloudformation:
      stack: ${var.name}
      template: cloudformation/app.yaml
      parameters: {Name: "${var.name}", Image: ami-12345678, HealthPath: "${output.shop_path}"}

inventory:
  web:
    output: address
    user: admin
    sudo: true
    key: ${output.ssh_key}
    host_key: ${output.host_key}
