# default: max_idle_days = 45
# default: max_access_key_age_days = 90
@cis-aws-v5 @cis-1
Feature: CIS AWS 1: who can sign in, and what they may do

  @cis-1.3 @level-1
  Scenario: 1.3 The root user holds no access keys
    Then the root account should not have access keys

  @cis-1.4 @level-1
  Scenario: 1.4 A password alone does not sign the root user in
    Then the root account should have MFA or no password

  @cis-1.7 @level-1
  Scenario: 1.7 Passwords are long
    Then the password policy should require at least 14 characters

  @cis-1.8 @level-1
  Scenario: 1.8 Old passwords cannot be used again
    Then the password policy should remember at least 24 passwords

  @cis-1.9 @level-1
  Scenario: 1.9 Whoever uses the console has a second factor
    Then every console user should have MFA

  @cis-1.11 @level-1
  Scenario: 1.11 Idle passwords and keys are switched off
    Then no IAM user should have credentials unused for ${var.max_idle_days} days

  @cis-1.12 @level-1
  Scenario: 1.12 Nobody has two working access keys
    Then no IAM user should have more than 1 active access key

  @cis-1.13 @level-1
  Scenario: 1.13 Access keys are replaced in time
    Then no access key should be older than ${var.max_access_key_age_days} days

  @cis-1.14 @level-1
  Scenario: 1.14 Users get their rights from groups
    Then no IAM user should have policies of their own

  @cis-1.15 @level-1
  Scenario: 1.15 No policy in use grants everything
    Then no attached policy should allow everything

  @cis-1.16 @level-1
  Scenario: 1.16 A role can open cases with AWS Support
    Then some role should have the AWS managed policy "AWSSupportAccess"

  @cis-1.17 @level-2
  Scenario: 1.17 Instances reach AWS through a role
    Then every instance should have a role

  @cis-1.18 @level-1
  Scenario: 1.18 IAM keeps no certificate that has run out
    Then no server certificate should have expired

  @cis-1.19 @level-1 @every-region
  Scenario: 1.19 Access from outside the account is analyzed
    Given every enabled AWS region
    Then Access Analyzer should be enabled
