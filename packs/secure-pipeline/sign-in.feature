# default: min_password_length = 14
# default: max_access_key_age_days = 90
@secure-pipeline @sign-in
Feature: Secure pipeline: signing in is hard to fake

  @root-mfa
  Scenario: A password alone does not sign the root user in
    Then the root account should have MFA or no password

  @root-keys
  Scenario: The root user holds no access keys
    Then the root account should not have access keys

  @user-mfa
  Scenario: Whoever uses the console has a second factor
    Then every console user should have MFA

  @password-length
  Scenario: Passwords are long
    Then the password policy should require at least ${var.min_password_length} characters

  @password-mix
  Scenario: Passwords mix all kinds of character
    Then the password policy should require uppercase letters
    And the password policy should require lowercase letters
    And the password policy should require numbers
    And the password policy should require symbols

  @password-reuse
  Scenario: Old passwords cannot be used again
    Then the password policy should remember at least 24 passwords

  @key-age
  Scenario: Access keys are replaced in time
    Then no access key should be older than ${var.max_access_key_age_days} days
