# `punchlist steps WORD` finds more steps, and `punchlist capture --host HOST` writes some for you.
Feature: Every host

  Scenario: It can be administered
    Then port ${var.ssh_port} should be listening
    And the user "root" should exist

  Scenario: Only root can change accounts
    Then the file "/etc/passwd" should be owned by "root"
    And the file "/etc/passwd" should be no more permissive than "0644"
