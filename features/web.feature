Feature: The web server

  @systemd
  Scenario: The service is up, and comes back after a reboot
    Then the service "nginx" should be running
    And the service "nginx" should be enabled

  Scenario: Its process is running
    Then the process "${var.process}" should be running

  Scenario: It listens on its port
    Then port ${var.port} should be listening

  Scenario: It is configured to compress
    Then the file "${var.config}" should have mode "0644"
    And the file "${var.config}" should match "^\s*gzip on;"

  Scenario: It serves the home page
    Then the URL "http://127.0.0.1:${var.port}/" should return 200 from the host
