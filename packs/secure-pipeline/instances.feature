# default: max_instance_age_days = 30
@secure-pipeline @instances
Feature: Secure pipeline: instances are short-lived, and need no stored keys

  @instance-roles
  Scenario: Instances reach AWS through a role
    Then every instance should have a role

  @imdsv2
  Scenario: A role's credentials take a session token to fetch
    Then every instance should require IMDSv2

  @instance-age
  Scenario: Instances are replaced, and not kept
    Then no instance should be older than ${var.max_instance_age_days} days
