@secure-pipeline @audit
Feature: Secure pipeline: every API call leaves a record

  @cloudtrail
  Scenario: CloudTrail records the whole account
    Then CloudTrail should be compliant

  @private-logs
  Scenario: The record is not open to the public
    Then every trail should deliver to a private bucket
