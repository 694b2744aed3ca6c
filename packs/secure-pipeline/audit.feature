@secure-pipeline @audit
Feature: Secure pipeline: every API call leaves a record

  @cloudtrail
  Scenario: CloudTrail records the whole account
    Then CloudTrail should be compliant
