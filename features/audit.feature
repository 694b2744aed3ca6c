Feature: The audit trail

  Scenario: Every API call is on record
    Then CloudTrail should be compliant
